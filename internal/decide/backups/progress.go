// Package backups makes the decisions about backups and their schedules. It is pure.
package backups

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

const (
	maxAttempts = 3
	retryDelay  = 5 * time.Second
	// patience is how long a backup waits for an instance to begin on it. A load, a save or a resharding does not count.
	patience = 10 * time.Minute
	// extensionInterval is how often the status records that one of those is still under way.
	extensionInterval = time.Minute
)

// Tasks are by pod. They are sent only once the status that they belong to has been written.
type Tasks map[string]instanceapi.Task

type progress struct {
	model.Snapshot
	backup *redisv1.RedisBackup
	status *redisv1.RedisBackupStatus
	tasks  Tasks
}

// Progress returns an unfinished backup with the status that it has now, and the tasks that take it further. The
// snapshot has no Cluster if there is none.
func Progress(s model.Snapshot, backup *redisv1.RedisBackup) (*redisv1.RedisBackup, Tasks) {
	return ProgressUnless(Forbidden(s.Cluster, backup.Spec.Destination), s, backup)
}

// ProgressUnless is Progress, but fails the backup if there is a reason why it cannot be made.
func ProgressUnless(why string, s model.Snapshot, backup *redisv1.RedisBackup) (*redisv1.RedisBackup, Tasks) {
	p := progress{Snapshot: s, backup: backup.DeepCopy(), tasks: Tasks{}}
	p.status = &p.backup.Status
	if why != "" {
		p.status.Error = why
		p.finish(redisv1.BackupFailed)
	} else if p.status.Phase != redisv1.BackupRunning {
		p.begin()
	} else if failure := p.run(); failure != "" {
		p.status.Phase, p.status.Error, p.tasks = redisv1.BackupPending, failure, nil
		p.status.InterruptedAt = new(metav1.NewTime(p.Now))
		if p.status.Attempts >= maxAttempts {
			p.finish(redisv1.BackupFailed)
		}
	}
	complete := metav1.Condition{Type: redisv1.ConditionComplete, Status: metav1.ConditionFalse, Reason: string(p.status.Phase), Message: p.status.Error}
	if p.status.Phase == redisv1.BackupCompleted {
		complete.Status = metav1.ConditionTrue
	}
	meta.SetStatusCondition(&p.status.Conditions, complete)
	return p.backup, p.tasks
}

func (p progress) finish(phase redisv1.BackupPhase) {
	p.status.Phase, p.status.CompletedAt = phase, new(metav1.NewTime(p.Now))
}

func (p progress) begin() {
	status, since := p.status, cmp.Or(p.status.InterruptedAt, &p.backup.CreationTimestamp).Time
	status.Phase = redisv1.BackupPending
	switch artifacts, obstacle := sources(p.Snapshot, p.backup.Spec.BackupSettings); {
	case obstacle != "" && p.Now.Sub(since) >= extensionInterval && atSlowWork(p.Snapshot):
		status.Error, status.InterruptedAt = obstacle, new(metav1.NewTime(p.Now))
	case obstacle != "" && p.Now.Sub(since) >= patience:
		status.Error = fmt.Sprintf("it gave up after %s: %s", patience, obstacle)
		p.finish(redisv1.BackupFailed)
	case obstacle != "":
		status.Error = obstacle
	case status.Attempts == 0 || p.Now.Sub(since) >= time.Duration(status.Attempts)*retryDelay:
		status.Phase, status.Error, status.StartedAt = redisv1.BackupRunning, "", new(metav1.NewTime(p.Now))
		status.Attempts, status.ShardArtifacts, status.TargetPod = status.Attempts+1, artifacts, artifacts[0].Pod
		// The uid keeps it from replacing an earlier backup of the same name.
		status.BackupPath = path.Join(p.backup.Spec.Destination.Path(), p.backup.Namespace, p.Cluster.Name, fmt.Sprintf("%.200s-%.8s", p.backup.Name, p.backup.UID))
	}
}

// run uploads every shard at once, and then seals. It returns what has ended the attempt, if anything.
func (p progress) run() (failure string) {
	if p.Cluster == nil {
		return "its cluster was deleted"
	}
	artifacts := p.status.ShardArtifacts
	if !slices.ContainsFunc(artifacts, func(artifact redisv1.ShardArtifact) bool { return artifact.File == "" }) {
		return p.seal()
	}
	for i := range artifacts {
		if reshaped(p.Cluster, artifacts[i]) {
			return "slots have moved meanwhile, or a shard has a new primary"
		} else if artifacts[i].File == "" {
			failure = cmp.Or(failure, p.upload(&artifacts[i]))
		}
	}
	return failure
}

func (p progress) seal() (failure string) {
	task := p.task(instanceapi.TaskSeal, 0)
	task.Artifacts, task.Time = p.status.ShardArtifacts, p.status.StartedAt.Time
	switch in, state := whoever(p.Snapshot, task.ID); {
	case state.Done && state.Failure == "":
		for _, artifact := range task.Artifacts {
			p.status.BackupSize += artifact.Size
		}
		p.finish(redisv1.BackupCompleted)
	case state.Done:
		return fmt.Sprintf("%s cannot write the manifest: %s", in.Name, state.Failure)
	case in.Name != "":
		p.ask(in, task)
	case !slices.ContainsFunc(p.Instances, model.Instance.Unasked):
		return "no instance is left to write the manifest"
	}
	return ""
}

func (p progress) upload(artifact *redisv1.ShardArtifact) (failure string) {
	in, task := p.Instance(artifact.Pod), p.task(instanceapi.TaskUpload, artifact.Shard)
	if in.Pod.IP == "" || in.Silent() {
		return fmt.Sprintf("%s is gone (%s)", in.Name, p.Describe(in))
	} else if !in.Connected {
		return ""
	}
	switch state, begun := in.Status.Tasks[task.ID]; {
	case state.Failure != "":
		return in.Name + ": " + state.Failure
	case state.Done:
		artifact.StoredFile = state.Artifact.StoredFile
	case begun:
	case !in.Status.Ready:
		return in.Name + " has stopped serving"
	case in.Refusals[instanceapi.KindTask] != "" && !hasRunningTask(in) && p.Now.Sub(p.status.StartedAt.Time) >= patience:
		return in.Name + " refuses: " + in.Refusals[instanceapi.KindTask]
	default:
		if primary := p.Instance(primaryOf(p.Cluster, artifact.Shard)); primary.Name != in.Name {
			task.Primary = &instanceapi.Target{IP: primary.Pod.IP, UID: primary.Pod.UID}
		}
		p.ask(in, task)
	}
	return ""
}

// hasRunningTask reports whether an instance may be refusing only because other backups, which can be long, have its attention.
func hasRunningTask(in model.Instance) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(in.Status.Tasks)), func(state instanceapi.TaskState) bool { return !state.Done })
}

func (p progress) ask(in model.Instance, task instanceapi.Task) {
	if _, begun := in.Status.Tasks[task.ID]; !begun {
		p.tasks[in.Name] = task
	}
}

func (p progress) task(kind instanceapi.TaskKind, shard int32) instanceapi.Task {
	return instanceapi.Task{
		ID: fmt.Sprint(p.backup.UID, "/", kind, "/", p.status.Attempts), Kind: kind, Location: p.backup.Location(), Method: p.backup.Spec.Method, Shard: shard,
	}
}

// whoever returns the instance that has a task already, or else any that could take it.
func whoever(s model.Snapshot, id string) (found model.Instance, _ instanceapi.TaskState) {
	for _, in := range s.Instances {
		if !in.Connected {
			continue
		}
		if state, begun := in.Status.Tasks[id]; begun {
			return in, state
		} else if !in.Pod.Deleting {
			found = in
		}
	}
	return found, instanceapi.TaskState{}
}
