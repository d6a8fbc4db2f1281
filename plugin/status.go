package plugin

import (
	"context"
	"fmt"
	"reflect"
	"time"

	"github.com/spf13/cobra"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/notify"
)

const (
	watchInterval = time.Second
	clearScreen   = "\x1b[H\x1b[2J"
)

func (a *app) statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status CLUSTER",
		Short: "Show the topology, the lease and the recent failovers",
		Long: `Show the topology, the lease and the recent failovers.

The figures are live, from each pod's instance manager. For a pod that does not answer, or
without the right to get pods/proxy, they are the cluster's status, and are marked with *.`,
		Example: "  kubectl redis status example --watch",
	}
	watch := cmd.Flags().BoolP("watch", "w", false, "Keep it up to date, until interrupted")
	timeout := cmd.Flags().Duration("live-timeout", liveTimeout, "How long the instance managers get to answer")
	a.addOutputFlag(cmd)
	return a.onCluster(cmd, 0, func(ctx context.Context, cluster *redisv1.RedisCluster, _ []string) error {
		if *timeout <= 0 {
			return fmt.Errorf("--live-timeout is %s, and must be more than zero", *timeout)
		}
		if *watch {
			return a.watch(ctx, cluster, *timeout)
		}
		s, err := a.survey(ctx, cluster, *timeout)
		if err != nil {
			return err
		}
		return a.show(describe(s), "")
	})
}

// show writes in one piece, so that a screen does not flicker.
func (a *app) show(t Topology, before string) error {
	if a.output.format != "" {
		return printDocument(a, t)
	}
	_, err := fmt.Fprint(a.Out, before+t.tree(time.Now()))
	return err
}

// watch redraws a screen. To anything else it appends, and only when something has changed.
func (a *app) watch(ctx context.Context, cluster *redisv1.RedisCluster, timeout time.Duration) error {
	var last Topology
	var lastFailure string
	for going := true; going; going = notify.Wait(ctx, nil, watchInterval) {
		s, err := a.survey(ctx, cluster, timeout)
		if ctx.Err() != nil {
			return nil //nolint:nilerr // An interruption is how a watch ends.
		}
		if passing(err) {
			if err.Error() != lastFailure {
				fmt.Fprintln(a.ErrOut, "Warning:", err)
			}
			lastFailure = err.Error()
			continue
		} else if err != nil {
			return err
		}
		shape := describe(s).withoutCounters()
		if a.Screen && a.output.format == "" {
			err = a.show(describe(s), clearScreen)
		} else if !reflect.DeepEqual(shape, last) {
			err = a.show(describe(s), "--- "+time.Now().Format(time.TimeOnly)+"\n")
		}
		if last, lastFailure = shape, ""; err != nil {
			return err
		}
	}
	return nil
}
