package v1

// The conditions of a RedisCluster. Each is written by one reconciler, but for Ready, which recording a failover takes away.
const (
	// ConditionReady is true when -leader takes writes, or in cluster mode every slot does, and every replica is in sync.
	ConditionReady = "Ready"
	// ConditionProgressing is true while instances are being added, removed or updated.
	ConditionProgressing = "Progressing"
	// ConditionReplicationHealthy is true when every replica is in sync with the primary.
	ConditionReplicationHealthy = "ReplicationHealthy"
	// ConditionConfigured is true when every running instance has taken up the whole spec.
	ConditionConfigured = "Configured"
	// ConditionStorageResized is true when every volume has spec.storage.size.
	ConditionStorageResized = "StorageResized"
	// ConditionClaimsIntact is true while no claim is being deleted under its pod.
	ConditionClaimsIntact = "ClaimsIntact"
	// ConditionDataIntact is true while no instance is known to have less data than it should, or fails to rewrite its AOF.
	ConditionDataIntact = "DataIntact"
	// ConditionRestored is true, for good, once the cluster serves the data of spec.bootstrap.
	ConditionRestored = "Restored"
	// ConditionPrimaryAvailable is true while the current primary takes writes.
	ConditionPrimaryAvailable = "PrimaryAvailable"
	// ConditionFailoverInProgress is true from the start of a failover or a switchover until a primary is published.
	ConditionFailoverInProgress = "FailoverInProgress"
	// ConditionServicesReady is true when -leader leads to the current primary.
	ConditionServicesReady = "ServicesReady"
	// ConditionServicesConfigured is there, and false, while Kubernetes refuses some of spec.services or
	// spec.externalAccess, or has yet to give a Service its address outside.
	ConditionServicesConfigured = "ServicesConfigured"
	// ConditionSentinelQuorum is true, in sentinel mode, when enough Sentinels reach each other to fail over.
	ConditionSentinelQuorum = "SentinelQuorum"
	// ConditionSlotsCovered is true, in cluster mode, when every slot has an owner and no move of slots is stuck.
	ConditionSlotsCovered = "SlotsCovered"
	// ConditionFollowingSource is true while a standby receives its source's writes. After a promotion it says what that has lost.
	ConditionFollowingSource = "FollowingSource"
	// ConditionArchiving is true while every write reaches spec.archive, and can be restored from there.
	ConditionArchiving = "Archiving"
	// ConditionMonitored is true when the PodMonitor that spec.monitoring asks for exists.
	ConditionMonitored = "Monitored"
)

// ConditionComplete is true once a switchover's target is the primary, or a backup can be restored.
const ConditionComplete = "Complete"

// The reasons of the conditions. docs/troubleshooting.md says what to do about each.
const (
	ReasonClusterReady      = "ClusterReady"
	ReasonInstancesNotReady = "InstancesNotReady"

	ReasonCreating          = "Creating"
	ReasonScaling           = "Scaling"
	ReasonSettled           = "Settled"
	ReasonUpdating          = "Updating"
	ReasonAwaitingApproval  = "AwaitingApproval"
	ReasonNameConflict      = "NameConflict"
	ReasonInvalidAuthSecret = "InvalidAuthSecret"
	ReasonObjectRefused     = "ObjectRefused"
	ReasonAwaitingAddress   = "AwaitingAddress"
	ReasonPaused            = "Paused"

	ReasonInvalidPodTemplate = "InvalidPodTemplate"
	ReasonReplicaNeeded      = "ReplicaNeeded"

	ReasonInSync    = "InSync"
	ReasonOutOfSync = "OutOfSync"

	ReasonApplied       = "Applied"
	ReasonApplying      = "Applying"
	ReasonInvalidOption = "InvalidOption"
	ReasonInvalidFence  = "InvalidFence"

	ReasonInvalidConfigFile = "InvalidConfigFile"
	ReasonCommandWithheld   = "CommandWithheld"
	ReasonRestartNeeded     = "RestartNeeded"

	ReasonPromotionComplete = "PromotionComplete"
	ReasonPrimaryDown       = "PrimaryDown"
	ReasonPrimaryUnseen     = "PrimaryUnseen"
	ReasonNoFailover        = "NoFailover"
	ReasonFencing           = "Fencing"
	ReasonPromoting         = "Promoting"
	ReasonAwaitingVoters    = "AwaitingVoters"
	ReasonAwaitingInstances = "AwaitingInstances"
	ReasonAwaitingQuorum    = "AwaitingQuorum"
	ReasonAwaitingSentinels = "AwaitingSentinels"
	ReasonSwitchingOver     = "SwitchingOver"
	ReasonFenced            = "Fenced"

	ReasonRouted            = "Routed"
	ReasonAwaitingEndpoints = "AwaitingEndpoints"

	ReasonQuorumReachable = "QuorumReachable"
	ReasonTooFewSentinels = "TooFewSentinels"

	ReasonElecting       = "Electing"
	ReasonNoMajority     = "NoMajority"
	ReasonReplicasTooOld = "ReplicasTooOld"

	ReasonCovered     = "Covered"
	ReasonForming     = "Forming"
	ReasonResharding  = "Resharding"
	ReasonMoveFailed  = "MoveFailed"
	ReasonKeyTooLarge = "KeyTooLarge"
	ReasonForeignData = "ForeignData"

	ReasonInvalidSecret       = "InvalidSecret"
	ReasonInvalidUser         = "InvalidUser"
	ReasonInvalidCertificate  = "InvalidCertificate"
	ReasonAwaitingCertificate = "AwaitingCertificate"
	ReasonCertManagerNeeded   = "CertManagerNeeded"

	ReasonResized      = "Resized"
	ReasonResizing     = "Resizing"
	ReasonCannotExpand = "CannotExpand"
	ReasonHibernating  = "Hibernating"

	ReasonClaimsIntact   = "ClaimsIntact"
	ReasonClaimDeleting  = "ClaimDeleting"
	ReasonOnlyCopyAtRisk = "OnlyCopyAtRisk"

	ReasonDataIntact      = "DataIntact"
	ReasonFilesIncomplete = "FilesIncomplete"
	ReasonRewriteFailing  = "RewriteFailing"
	ReasonDataIncomplete  = "DataIncomplete"
	ReasonLimitTooSmall   = "LimitTooSmall"

	ReasonRestored       = "Restored"
	ReasonRestoring      = "Restoring"
	ReasonBackupUnusable = "BackupUnusable"
	ReasonReplicating    = "Replicating"

	ReasonFollowing            = "Following"
	ReasonSourceUnreachable    = "SourceUnreachable"
	ReasonFullSyncRefused      = "FullSyncRefused"
	ReasonAwaitingSource       = "AwaitingSource"
	ReasonDemoting             = "Demoting"
	ReasonPromoted             = "Promoted"
	ReasonPromotedWithoutToken = "PromotedWithoutToken"

	ReasonArchiving        = "Archiving"
	ReasonAwaitingBase     = "AwaitingBase"
	ReasonArchiveFailing   = "ArchiveFailing"
	ReasonArchiveSuspended = "ArchiveSuspended"

	ReasonPodMonitorApplied        = "PodMonitorApplied"
	ReasonPodMonitorFailed         = "PodMonitorFailed"
	ReasonPrometheusOperatorNeeded = "PrometheusOperatorNeeded"
)
