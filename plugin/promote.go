package plugin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/cli-runtime/pkg/genericclioptions"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// otherSite is the flags that name the cluster which a standby follows.
type otherSite struct{ context, namespace, name, address string }

func (a *app) promoteCommand() *cobra.Command {
	var w waiting
	var from otherSite
	cmd := &cobra.Command{
		Use:   "promote CLUSTER",
		Short: "Have a standby cluster take writes",
		Long: `Have a standby cluster take writes.

With a --from flag, the source is demoted first, nothing is lost, and the source then follows
this cluster. With none, the source counts as lost, and so do the writes that have not arrived.
Once a lost source is back, the same command with its --from flags makes it the standby.`,
		Example: `  kubectl redis promote example --context west --from-context east
  kubectl redis promote example --context west`,
	}
	flags := cmd.Flags()
	flags.StringVar(&from.context, "from-context", "", "The kube context of the source; by default this one")
	flags.StringVar(&from.namespace, "from-namespace", "", "The namespace of the source; by default that of its context, or else this one")
	flags.StringVar(&from.name, "from", "", "The name of the source; by default spec.replicaMode.source.clusterName, or else this cluster's")
	flags.StringVar(&from.address, "address", "", "HOST[:PORT] at which the source reaches this cluster's -standby Service, unless its spec says so")
	completeFlag(cmd, "from-context", a.completeContext)
	w.addFlags(cmd, 10*time.Minute)
	a.addYesFlag(cmd)
	a.addOutputFlag(cmd)
	return a.onCluster(cmd, 0, func(ctx context.Context, cluster *redisv1.RedisCluster, _ []string) (err error) {
		var token string
		switch mode := cluster.Spec.ReplicaMode; {
		case mode == nil || from == otherSite{} && cluster.Status.ReplicaMode == nil:
			return fmt.Errorf("%s follows no source", cluster.Name)
		case from == otherSite{}:
			if err = requireAwake(cluster); err == nil {
				err = a.confirm(ctx, promotionRisks(cluster))
			}
		case !w.enabled:
			return errors.New("a move between sites has two steps, and so cannot take --wait=false")
		default:
			token, err = a.demoteSource(ctx, w, cluster, from)
		}
		if err != nil {
			return err
		}
		return a.promote(ctx, w, cluster, token)
	})
}

func promotionRisks(cluster *redisv1.RedisCluster) []string {
	status := cluster.Status.ReplicaMode
	risks := []string{fmt.Sprintf("%s is not stopped: if it still runs, both take writes. For a planned move, give --from-context", status.Source)}
	if !status.Connected && status.CaughtUpAt != nil {
		risks = append(risks, fmt.Sprintf("what %s has taken after %s may be lost", status.Source, status.CaughtUpAt.UTC().Format(time.RFC3339)))
	}
	return risks
}

func (a *app) promote(ctx context.Context, w waiting, cluster *redisv1.RedisCluster, token string) error {
	promoted := cluster.Status.ReplicaMode == nil
	cluster, err := a.swap(ctx, cluster, func(cluster *redisv1.RedisCluster) error {
		if mode := cluster.Spec.ReplicaMode; mode != nil && cluster.Status.ReplicaMode != nil {
			mode.Promote, mode.PromotionToken, mode.Demote = true, token, false
		}
		return nil
	})
	if err != nil {
		return err
	}
	subject := "rediscluster.redis.io/" + cluster.Name
	if !w.enabled {
		return a.result(cluster, subject+" is being promoted")
	}
	if err := w.await(ctx, a.ErrOut, "the promotion", func(ctx context.Context) (string, error) {
		now, err := a.refresh(ctx, cluster)
		if err != nil {
			return "", err
		}
		s := scene{cluster: now}
		if cluster = now; now.Status.ReplicaMode != nil {
			return cmp.Or(s.unmet(redisv1.ConditionReady), "waiting for the operator"), nil
		}
		return s.unmet(redisv1.ConditionPrimaryAvailable), nil
	}); err != nil {
		return err
	}
	outcome := scene{cluster: cluster}.condition(redisv1.ConditionFollowingSource).Message
	if promoted {
		outcome = "its former source is demoted, and may sync with it"
	}
	return a.result(cluster, strings.TrimSuffix(subject+" takes writes: "+outcome, ": "))
}

// demoteSource makes the source a standby of this cluster, and returns its token. It can be repeated.
func (a *app) demoteSource(ctx context.Context, w waiting, cluster *redisv1.RedisCluster, from otherSite) (token string, err error) {
	site, err := a.connectTo(from)
	if err != nil {
		return "", err
	}
	known := cmp.Or(cluster.Spec.ReplicaMode.Source, &redisv1.ReplicaSource{})
	source, err := site.findCluster(ctx, cmp.Or(from.name, known.ClusterName, cluster.Name))
	if err != nil {
		return "", fmt.Errorf("find the source: %w", err)
	}
	rejoins := cluster.Status.ReplicaMode == nil && (!source.Status.Standby() || !source.Status.ReplicaMode.Connected)
	back, err := a.wayBack(ctx, site, cluster, source, from.address)
	if err = cmp.Or(obstacleToMove(cluster, source), err); err != nil {
		return "", err
	}
	if rejoins {
		if err := a.confirm(ctx, []string{fmt.Sprintf("%s/%s stops taking writes, and what only it has is set aside", source.Namespace, source.Name)}); err != nil {
			return "", err
		}
	}
	if source, err = site.swap(ctx, source, func(edited *redisv1.RedisCluster) error {
		edited.Spec.ReplicaMode = &redisv1.ReplicaMode{Enabled: true, Demote: true, Source: back}
		return nil
	}); err != nil {
		return "", fmt.Errorf("demote the source: %w", err)
	}
	err = w.await(ctx, a.ErrOut, "the demotion of the source", func(ctx context.Context) (string, error) {
		now, err := site.refresh(ctx, source)
		if err != nil {
			return "", err
		}
		if token = cmp.Or(now.Status.ReplicaMode, &redisv1.ReplicaModeStatus{}).DemotionToken; token == "" {
			return "demoting the source: " + cmp.Or(scene{cluster: now}.unmet(redisv1.ConditionReady), "waiting for its operator"), nil
		}
		return "", nil
	})
	if err != nil || !rejoins {
		return token, err
	}
	_, err = site.swap(ctx, source, func(edited *redisv1.RedisCluster) error {
		own, err := redisv1.ParseToken(token)
		consent := redisv1.FullSyncConsent(own.ReplicationID, cluster.CreationTimestamp.Unix(), cluster.Status.Epoch)
		metav1.SetMetaDataAnnotation(&edited.ObjectMeta, redisv1.AnnotationAcceptFullSync, consent)
		return err
	})
	return token, err
}

// obstacleToMove finds what would leave neither site taking writes, or would stop the wrong cluster.
func obstacleToMove(cluster, source *redisv1.RedisCluster) error {
	switch status := cluster.Status.ReplicaMode; {
	case source.UID == cluster.UID:
		return errors.New("the --from flags name this very cluster")
	case cluster.Hibernating() || source.Hibernating() || cluster.Paused() || source.Paused():
		return errors.New("neither cluster may hibernate, or have its reconciliation paused")
	case cluster.Spec.StandbyAccess == nil:
		return fmt.Errorf("%s needs spec.standbyAccess, so that the source can follow it", cluster.Name)
	case status == nil:
		return nil
	case status.Reached == nil || !status.Connected && !source.Status.Standby():
		return fmt.Errorf("%s does not receive its source's writes, which a planned move needs; see its condition FollowingSource", cluster.Name)
	case source.Status.Standby() && !demotedFor(source, cluster):
		return fmt.Errorf("%s/%s is a standby itself, and its own source would go on taking writes", source.Namespace, source.Name)
	case status.Reached.Born != source.CreationTimestamp.Unix():
		return fmt.Errorf("%s follows another cluster than %s/%s", cluster.Name, source.Namespace, source.Name)
	default:
		return nil
	}
}

func demotedFor(source, cluster *redisv1.RedisCluster) bool {
	mode, reached := source.Spec.ReplicaMode, source.Status.ReplicaMode.Reached
	return mode != nil && mode.Demote && (reached == nil || reached.Born == cluster.CreationTimestamp.Unix())
}

// wayBack is how the source will follow this cluster. Unless its spec says otherwise, it logs in with its own standbys' password.
func (a *app) wayBack(ctx context.Context, site kube, cluster, source *redisv1.RedisCluster, address string) (*redisv1.ReplicaSource, error) {
	if mode := source.Spec.ReplicaMode; address == "" && mode != nil && mode.Source != nil && (mode.Source.ClusterName == cluster.Name || !mode.Promote) {
		return mode.Source, nil
	}
	access := source.Spec.StandbyAccess
	if access == nil || access.PasswordSecret.KeyOr("password") != "password" {
		return nil, fmt.Errorf("give %s a spec.replicaMode.source that leads to this cluster, with enabled false", source.Name)
	}
	back := &redisv1.ReplicaSource{Port: redisv1.RedisPort, ClusterName: cluster.Name, AuthSecretName: access.PasswordSecret.Name, TLS: cluster.Spec.Encrypted()}
	if host, port, err := net.SplitHostPort(address); err == nil {
		number, err := strconv.ParseUint(port, 10, 16)
		back.Host, back.Port = host, int32(number)
		return back, err
	}
	if back.Host = address; address == "" && site.rest.Host == a.rest.Host {
		back.Host = cluster.StandbyServiceName() + "." + cluster.Namespace + ".svc"
	}
	var service corev1.Service
	if back.Host == "" && a.get(ctx, cluster.StandbyServiceName(), &service) == nil && len(service.Status.LoadBalancer.Ingress) > 0 {
		back.Host = cmp.Or(service.Status.LoadBalancer.Ingress[0].Hostname, service.Status.LoadBalancer.Ingress[0].IP)
	}
	if back.Host == "" {
		return nil, fmt.Errorf("give --address: the Service %s has no load balancer", cluster.StandbyServiceName())
	}
	return back, nil
}

// connectTo takes none of the flags that say how to log in, as those are meant for this site.
func (a *app) connectTo(site otherSite) (kube, error) {
	other := a.kube
	if site.context != "" {
		flags := genericclioptions.NewConfigFlags(true)
		flags.KubeConfig, flags.Context = a.config.KubeConfig, &site.context
		there := &app{Streams: a.Streams, config: flags}
		raw, errRaw := flags.ToRawKubeConfigLoader().RawConfig()
		if err := cmp.Or(errRaw, there.connect()); err != nil {
			return kube{}, err
		}
		if other = there.kube; raw.Contexts[site.context].Namespace == "" {
			other.namespace = a.namespace
		}
	}
	other.namespace = cmp.Or(site.namespace, other.namespace)
	return other, nil
}
