package v1

import "fmt"

// StandbyAccess lets standby clusters follow this one.
type StandbyAccess struct {
	// PasswordSecret names a Secret whose key "password" is what a standby logs in with. It gives access to all the data.
	PasswordSecret SecretReference `json:"passwordSecret"`

	// Service adjusts <name>-standby, which the standbys connect to.
	// +optional
	Service ServiceSettings `json:"service,omitzero"`
}

// SourcePosition is a place in the replication stream of a standby's source.
type SourcePosition struct {
	// ReplicationID is Redis's name for the history.
	ReplicationID string `json:"replicationID"`

	// Offset is the place in that history.
	Offset int64 `json:"offset"`

	// Born is when the source was created, in Unix seconds.
	// +optional
	Born int64 `json:"born,omitempty"`

	// Epoch is the source's.
	// +optional
	Epoch int64 `json:"epoch,omitempty"`
}

// Token is the position as a demotion token.
func (p SourcePosition) Token() string { return fmt.Sprintf("v1:%s:%d", p.ReplicationID, p.Offset) }

// ParseToken is the inverse of Token.
func ParseToken(token string) (p SourcePosition, err error) {
	if _, err := fmt.Sscanf(token, "v1:%40s:%d", &p.ReplicationID, &p.Offset); err != nil {
		return p, fmt.Errorf("%.80q is no demotion token", token)
	}
	return p, nil
}

// WantsStandby reports whether the spec asks the cluster to follow a source, and to take no writes.
func (s *RedisClusterSpec) WantsStandby() bool { return s.Source() != nil && !s.ReplicaMode.Promote }

// Imports reports whether the cluster's first data is to come from its source.
func (s *RedisClusterSpec) Imports() bool { return s.Source() != nil && s.Bootstrap == nil }

// WantsPromotion reports whether it asks a standby to take writes. To remove spec.replicaMode does not.
func (s *RedisClusterSpec) WantsPromotion() bool {
	return s.ReplicaMode != nil && s.ReplicaMode.Promote
}

// Standby reports whether the status shows the cluster as one.
func (s *RedisClusterStatus) Standby() bool { return s.ReplicaMode != nil && s.ReplicaMode.Standby }

// FullSyncConsent is the value of AnnotationAcceptFullSync that gives up the data of a replication id, for that of a source which was
// created at a time, in Unix seconds, as of an epoch. The sync changes the id, so a consent that is left behind accepts nothing more.
func FullSyncConsent(id string, born, epoch int64) string {
	return fmt.Sprintf("%.8s-%d-%d", id, born, epoch)
}
