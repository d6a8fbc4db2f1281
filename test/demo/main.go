// Command demo fails a cluster over twice on the lab, under load, and prints what it measures.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/version"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

func main() {
	version.AddFlag()
	flag.Parse()
	if err := drive.UseLab(func(ctx context.Context, site *drive.Lab) error {
		return perform(ctx, func(s *show) { demo(s, site) })
	}); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

type outcome struct {
	fault              string
	gap                time.Duration
	acknowledged, lost int
}

func demo(s *show, site *drive.Lab) {
	s.heading("Creating a RedisCluster with instances: 3")
	c := site.Spread(s, redisv1.RedisClusterSpec{})
	for _, pod := range c.Pods() {
		s.Logf("%s is the %s, on node %s", pod, c.Pod(pod).Labels[redisv1.LabelRole], c.Pod(pod).Spec.NodeName)
	}
	s.narrate(c)

	outcomes := []outcome{
		survive(s, site, c, "power loss", func(node string) error {
			s.Logf("cutting the power of %s", node)
			return site.Kill(s.Context(), node)
		}),
		survive(s, site, c, "partition", func(node string) error {
			s.Logf("cutting %s off from the network", node)
			return site.Cut(s.Context(), node)
		}),
	}

	s.heading("Measured through the Service " + c.Get().LeaderServiceName())
	fmt.Printf("  %-12s %10s %14s %6s\n", "fault", "write gap", "acknowledged", "lost")
	for _, o := range outcomes {
		fmt.Printf("  %-12s %8.2f s %14d %6d\n", o.fault, o.gap.Seconds(), o.acknowledged, o.lost)
	}
	fmt.Println("\n  Replication is asynchronous, so a failover can lose the last writes. docs/guarantees.md has the details.")
}

func survive(s *show, site *drive.Lab, c *drive.Cluster, fault string, strike func(node string) error) outcome {
	old, failovers := c.Pod(c.Primary()), len(c.Get().Status.Failovers)
	s.heading(fmt.Sprintf("A %s strikes the primary, %s", fault, old.Name))
	if site.OperatorLeader(s).Spec.NodeName == old.Spec.NodeName {
		s.Logf("first moving the operator's leader off %s; losing it too would add a leader election of about 4 s", old.Spec.NodeName)
		site.MoveOperatorLeaderOff(s, old.Spec.NodeName)
	}
	writer := drive.Write(s, drive.Impatient(c.Options(c.Leader()))).AwaitWrites()
	s.Logf("a client is writing")
	// A second client shares the primary's fate, and would go on being served by a primary that does not stop.
	options := c.Options(c.Address(old.Name))
	options.Dialer = lab.Dialer(old.Spec.NodeName)
	beside := drive.Write(s, options).AwaitWrites()
	time.Sleep(2 * time.Second)

	began := time.Now()
	drive.Check(s, strike(old.Spec.NodeName))
	c.AwaitFailover(failovers + 1)
	writer.AwaitWrites()
	s.Logf("the client's writes are acknowledged again")
	time.Sleep(2 * time.Second)
	writer.Stop()
	beside.Stop()

	primary := c.Redis(c.Primary())
	if stranded := beside.Lost(primary); len(stranded) > 0 {
		s.Logf("another client, on %s itself, was last answered %.2f s after the fault; the new primary lacks %d of its writes",
			old.Spec.NodeName, stranded[len(stranded)-1].ReceivedAt.Sub(began).Seconds(), len(stranded))
	}
	result := outcome{fault, writer.Gap(began), len(writer.Acks()), len(writer.Lost(primary))}

	s.Logf("bringing %s back", old.Spec.NodeName)
	site.Mend(s)
	c.AwaitOnePrimary("none", 0)
	c.AwaitVoters(3)
	s.Logf("%s has rejoined as a replica; only %s takes writes", old.Name, c.Primary())
	return result
}
