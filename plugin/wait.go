package plugin

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/notify"
)

const pollInterval = 300 * time.Millisecond

// waiting is the flags of a verb that takes time.
type waiting struct {
	enabled bool
	timeout time.Duration
}

func (w *waiting) addFlags(cmd *cobra.Command, timeout time.Duration) {
	cmd.Flags().BoolVar(&w.enabled, "wait", true, "Wait until it is done; --wait=false only asks for it")
	cmd.Flags().DurationVar(&w.timeout, "timeout", timeout, "How long to wait; 0 is no limit")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if w.timeout < 0 {
			return fmt.Errorf("--timeout is %s, and must not be negative", w.timeout)
		}
		return nil
	}
}

// await calls check until that awaits nothing more, and writes each new thing that it does await to progress.
func (w waiting) await(parent context.Context, progress io.Writer, what string, check func(context.Context) (awaited string, err error)) error {
	ctx, began, last := parent, time.Now(), "no answer from the API server"
	if w.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(parent, w.timeout)
		defer cancel()
	}
	for {
		awaited, err := check(ctx)
		switch {
		case err == nil && awaited == "":
			return nil
		case err != nil && ctx.Err() != nil:
			awaited = last
		case passing(err):
			awaited = err.Error()
		case err != nil:
			return err
		}
		if awaited != last {
			fmt.Fprintf(progress, "%6.1fs  %s\n", time.Since(began).Seconds(), awaited)
			last = awaited
		}
		if notify.Wait(ctx, nil, pollInterval) {
			continue
		}
		if parent.Err() != nil {
			return fmt.Errorf("interrupted; %s goes on", what)
		}
		return fmt.Errorf("gave up after %s (%s); %s goes on", w.timeout, last, what)
	}
}

// passing reports whether an error is that of an API server that is away or busy, which the operation outlasts.
func passing(err error) bool {
	_, network := errors.AsType[net.Error](err)
	return network || errors.Is(err, io.ErrUnexpectedEOF) || apierrors.IsTooManyRequests(err) || apierrors.IsServiceUnavailable(err) ||
		apierrors.IsInternalError(err) || apierrors.IsTimeout(err) || apierrors.IsServerTimeout(err)
}

// change is an edit of a cluster that the operator and the managers have yet to carry out.
type change struct {
	// name is a noun for it. requested and done follow the cluster's name in the result.
	name, requested, done string
	// pods are those that it concerns, whose managers are asked all along. With none, all are asked at the end.
	pods []string
	// awaited says what is still missing.
	awaited func(scene) (string, error)
}

// follow waits for a change. An annotation has no generation, so the status cannot say whether it has been seen: every
// verdict rests on the pods too, and on their managers where those can be asked.
func (a *app) follow(ctx context.Context, w waiting, cluster *redisv1.RedisCluster, c change) error {
	subject := "rediscluster.redis.io/" + cluster.Name + " "
	if !w.enabled {
		return a.result(cluster, subject+c.requested)
	}
	var s scene
	if err := w.await(ctx, a.ErrOut, c.name, func(ctx context.Context) (awaited string, err error) {
		if s, err = a.look(ctx, cluster); err != nil {
			return "", err
		}
		pods := c.pods
		if len(pods) == 0 {
			if awaited, err = c.awaited(s); awaited != "" || err != nil {
				return awaited, err
			}
			pods = s.podNames()
		}
		a.askManagers(ctx, &s, pods, liveTimeout)
		// Cut short, the managers would only seem out of reach.
		if err := ctx.Err(); err != nil {
			return "", err
		}
		return c.awaited(s)
	}); err != nil {
		return err
	}
	return a.result(s.cluster, subject+c.done)
}
