package cluster

import (
	"cmp"
	"maps"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/rollout"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/operator/owned"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// figuresInterval is how often offsets alone are worth a write.
const figuresInterval = time.Minute

// findings are all that the status is made from.
type findings struct {
	model.Snapshot
	mode arrangement
	// obstacle is what kept the reconciler from building the cluster, if anything.
	obstacle     error
	update       rollout.Update
	managerImage string
	// inputs and bootstrap are what is amiss with the user's Secrets and with the backup to start from.
	inputs, bootstrap error
	// archive is the same for spec.archive.
	archive error
	// monitor is why the PodMonitor is not as the spec asks.
	monitor     error
	credentials credentials.Credentials
	claims      owned.Claims
	growth      growth
	// configFile is what the status is to hold of spec.configFile.
	configFile *redisv1.ConfigFileStatus
	// warnings and remarks go into the condition Configured, which stays true. The first also go into an event.
	warnings, remarks []string
	// secrets are the user's own, as far as they have been read.
	secrets *userSecrets
}

// managersCurrent reports whether no pod has an instance manager that would ignore the newer fields.
func (f findings) managersCurrent() bool {
	return !slices.ContainsFunc(slices.Concat(f.Instances, f.Sentinels), func(in model.Instance) bool { return in.Pod.OldManager })
}

func (f findings) report(cluster *redisv1.RedisCluster) {
	status := &cluster.Status
	status.Selector = labels.FormatLabels(cluster.PodSelector())
	status.Instances, status.ReadyInstances = 0, 0
	for _, in := range f.Instances {
		if in.Pod.UID != "" {
			status.Instances++
		}
		if serving(in) {
			status.ReadyInstances++
		}
	}
	f.reportSource(cluster)
	f.reportArchive(cluster)
	status.ReplicaMode, status.StorageSize = f.replicaMode(), cmp.Or(f.growth.largest, status.StorageSize)
	status.ConfigFile = f.configFile
	f.reportInstances(status)
	f.reportConditions(cluster)
	f.reportMonitor(cluster)
	status.ObservedGeneration = cluster.Generation
}

// serving does not trust the pod alone: on a dead node it stays Ready for most of a minute.
func serving(in model.Instance) bool {
	return in.Pod.Ready && !in.Pod.Deleting && in.Connected && in.Status.Ready
}

func (f findings) reportInstances(status *redisv1.RedisClusterStatus) {
	current, due := map[string]redisv1.InstanceStatus{}, true
	for _, in := range f.Instances {
		// An instance that is between two pods keeps its entry, which says what its volume holds.
		last, known := status.InstancesStatus[in.Name]
		if in.Pod.UID == "" && !known {
			continue
		}
		now := f.instanceStatus(in, last)
		now.ManagerOutdated = in.Pod.UID != "" && in.Pod.ManagerImage != f.managerImage
		current[in.Name] = now
		if last.Connected && last.LastSeenAt != nil && f.Now.Sub(last.LastSeenAt.Time) < figuresInterval {
			due = false
		}
	}
	if due || !maps.EqualFunc(current, status.InstancesStatus, sameButForFigures) {
		status.InstancesStatus = current
	}
}

func sameButForFigures(a, b redisv1.InstanceStatus) bool {
	a.ReplicationOffset, a.ReplicaLagBytes, a.LastSeenAt = b.ReplicationOffset, b.ReplicaLagBytes, b.LastSeenAt
	return a == b
}

func (f findings) instanceStatus(in model.Instance, last redisv1.InstanceStatus) redisv1.InstanceStatus {
	if !in.Connected {
		// A role is not remembered: two pods that both said master would alarm for no reason.
		return redisv1.InstanceStatus{
			ReplicationOffset: last.ReplicationOffset, SetAside: last.SetAside, SetAsideBytes: last.SetAsideBytes,
			LastStopCutShort: last.LastStopCutShort, LastSeenAt: last.LastSeenAt,
		}
	}
	status := redisv1.InstanceStatus{
		Connected: true, Role: in.Status.Role, ReplicationOffset: in.Status.Offset, SetAside: in.Status.Data.SetAside,
		SetAsideBytes: in.Status.Data.SetAsideBytes, Progress: in.Status.Progress, LastStopCutShort: in.Status.Data.CutShort,
		LastSeenAt: new(metav1.NewTime(in.SeenAt).Rfc3339Copy()),
	}
	if in.Status.Role == instanceapi.RoleSlave {
		if status.MasterLinkStatus = "down"; in.Status.LinkUp {
			status.MasterLinkStatus = "up"
		}
		if primary := f.mode.PrimaryOf(in); primary.Connected {
			lag, attached := primary.Status.Replicas[in.Pod.IP]
			if !attached {
				lag = max(0, primary.Status.Offset-in.Status.Offset)
			}
			status.ReplicaLagBytes = lag
		} else if in.Status.Source != nil {
			status.ReplicaLagBytes = in.Status.Source.Lag
		}
	}
	return status
}
