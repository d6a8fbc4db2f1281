package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/redisoperator/redis-operator/test/drive"
)

// show is to the demo what a testing.T is to a test.
type show struct {
	ctx      context.Context
	began    time.Time
	err      error
	cleanups []func()
}

// perform runs a script, and then its cleanups, however it ends.
func perform(ctx context.Context, script func(*show)) error {
	running, cancel := context.WithCancel(ctx)
	s := &show{ctx: running, began: time.Now()}
	isolated := func(part func()) {
		done := make(chan struct{})
		go func() {
			defer close(done)
			part()
		}()
		<-done
	}
	isolated(func() { script(s) })
	cancel()
	for _, cleanup := range slices.Backward(s.cleanups) {
		isolated(cleanup)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return s.err
}

func (s *show) Helper()                  {}
func (s *show) Context() context.Context { return s.ctx }
func (s *show) Cleanup(cleanup func())   { s.cleanups = append(s.cleanups, cleanup) }

// Failed is always false: a demo that fails says why, and prints no pages of logs.
func (s *show) Failed() bool { return false }

func (s *show) Logf(format string, args ...any) {
	fmt.Printf("  %6.2f s  %s\n", time.Since(s.began).Seconds(), fmt.Sprintf(format, args...))
}

func (s *show) Fatalf(format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf(format, args...)
	}
	runtime.Goexit()
}

func (s *show) heading(text string) { fmt.Printf("\n%s\n", text) }

// narrate prints the cluster's events from now on, as they happen.
func (s *show) narrate(c *drive.Cluster) {
	about := []client.ListOption{client.InNamespace(c.Key.Namespace), client.MatchingFields{"involvedObject.kind": "RedisCluster"}}
	var past corev1.EventList
	drive.Check(s, c.Client.List(s.ctx, &past, about...))
	since := &client.ListOptions{Raw: &metav1.ListOptions{ResourceVersion: past.ResourceVersion}}
	events, err := c.Client.Watch(s.ctx, &corev1.EventList{}, append(about, since)...)
	drive.Check(s, err)
	go func() {
		for change := range events.ResultChan() {
			if event, ok := change.Object.(*corev1.Event); ok {
				s.Logf("operator: %s", event.Message)
			}
		}
	}()
}
