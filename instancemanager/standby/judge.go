package standby

import (
	"fmt"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

// Data is what a standby's primary holds.
type Data struct {
	ID     string
	Offset int64
	Keys   int64
	// Recorded is its place in the source's history as the status has it, if it has one. That outlasts a restart from an AOF, which ID does not.
	Recorded *redisv1.SourcePosition
}

// Loss says what a sync with a source would take from the data, and is empty if that is nothing.
func (d Data) Loss(source admin.Head) string {
	switch {
	case d.Keys == 0 || source.Includes(d.ID, d.Offset):
		return ""
	case d.ID == source.ID:
		return fmt.Sprintf("this cluster has %d bytes of writes that the source lacks", d.Offset-source.Offset)
	case d.ID == source.FormerID:
		return fmt.Sprintf("this cluster has %d bytes of writes that the source lacks", d.Offset-source.Fork)
	case d.Recorded == nil || source.Cluster == nil || d.Recorded.Born != source.Cluster.Born:
		return "the source's data is not known to include this cluster's"
	}
	reached := grant.Position{Born: d.Recorded.Born, Epoch: d.Recorded.Epoch, Offset: d.Recorded.Offset}
	if d.ID == d.Recorded.ReplicationID {
		reached.Offset = d.Offset
	}
	if reached.Epoch == source.Cluster.Epoch || reached.KeptBy(source.Cluster.Forks) {
		return ""
	}
	return "the source has restarted, and may lack writes that this cluster has"
}

// Consent is the value of the annotation by which a person accepts that loss.
func (d Data) Consent(source admin.Head) string {
	if source.Cluster == nil {
		return fmt.Sprintf("%.8s-%.8s", d.ID, source.ID)
	}
	return redisv1.FullSyncConsent(d.ID, source.Cluster.Born, source.Cluster.Epoch)
}
