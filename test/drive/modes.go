package drive

import (
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	eventsv1 "k8s.io/api/events/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/operator/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// Specs are the smallest of each mode that can fail over.
func Specs() map[string]redisv1.RedisClusterSpec {
	return map[string]redisv1.RedisClusterSpec{"standalone": {Instances: 3}, "sentinel": SentinelMode(), "cluster": ClusterMode()}
}

// Primaries names the primary of each shard, or the one primary.
func (c *Cluster) Primaries() []string {
	c.t.Helper()
	return primariesOf(c.Get())
}

func primariesOf(cluster *redisv1.RedisCluster) (pods []string) {
	status := cluster.Status
	for _, shard := range status.Shards {
		pods = append(pods, shard.Primary)
	}
	if len(pods) == 0 {
		return []string{status.CurrentPrimary}
	}
	return pods
}

// Application returns a client that writes to the primaries of now, in any mode.
func (c *Cluster) Application() redis.UniversalClient {
	c.t.Helper()
	if c.Get().Spec.Mode == redisv1.ModeCluster {
		return c.ThroughShards(c.Seeds()...)
	}
	return c.Connect(c.Defaults(c.Address(c.Primary())))
}

// AwaitSettled waits until every pod has its place, by the checks of the cluster's mode: AwaitOnePrimary,
// AwaitAgreement or AwaitWhole.
func (c *Cluster) AwaitSettled() {
	c.t.Helper()
	switch c.Get().Spec.Mode {
	case redisv1.ModeCluster:
		c.AwaitPolicy().AwaitWhole("none", 0)
	case redisv1.ModeSentinel:
		c.AwaitAgreement("none", 0)
	default:
		c.AwaitOnePrimary("none", 0)
	}
}

// AwaitSuccession waits until a pod is no longer a primary, and the cluster is Ready again.
func (c *Cluster) AwaitSuccession(old string) {
	c.t.Helper()
	Eventually(c.t, "a successor of "+old, func() error { return Expect(!slices.Contains(c.Primaries(), old), "it has none") })
	c.AwaitStatus(old, "to follow", func(status instanceapi.Status) bool { return status.LinkUp && status.Ready })
	c.AwaitReady()
}

// Hibernate returns once the cluster has no pods.
func (c *Cluster) Hibernate() {
	c.t.Helper()
	c.Update(Annotated(redisv1.AnnotationHibernation, "on"))
	c.Await("hibernation", func(cluster *redisv1.RedisCluster) bool {
		return cluster.Status.Phase == redisv1.PhaseHibernating && strings.Contains(clusterstatus.Get(cluster.Status.Conditions, redisv1.ConditionReady).Message, "only its volumes")
	})
}

// AwaitMessage waits until a condition has a reason, and a message with all of some texts.
func (c *Cluster) AwaitMessage(condition, reason string, texts ...string) {
	c.t.Helper()
	Eventually(c.t, "a message with "+strings.Join(texts, " and "), func() error {
		message := c.AwaitReason(condition, reason)
		return Expect(!slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(message, text) }), "it says: %s", message)
	})
}

// Nudge has the operator read the user's Secrets now, and not within 15 s.
func (c *Cluster) Nudge() {
	c.t.Helper()
	c.Update(Annotated("example.com/nudged", time.Now().String()))
}

// Events returns the notes of the operator's events of one type in the namespace, each behind its reason.
func (c *Cluster) Events(kind string) (notes []string) {
	c.t.Helper()
	var events eventsv1.EventList
	Check(c.t, c.Client.List(c.t.Context(), &events, client.InNamespace(c.Key.Namespace)))
	for _, event := range events.Items {
		// The API server warns too, as when its check of addresses comes upon a Service that is being made.
		if event.Type == kind && event.ReportingController == "redis-operator" {
			notes = append(notes, event.Reason+": "+event.Note)
		}
	}
	return notes
}

// AwaitEvent waits for an event of a type whose reason or note has a text.
func (c *Cluster) AwaitEvent(kind, text string) {
	c.t.Helper()
	Eventually(c.t, "an event with "+text, func() error {
		notes := strings.Join(c.Events(kind), "\n")
		return Expect(strings.Contains(notes, text), "there are only:\n%s", notes)
	})
}
