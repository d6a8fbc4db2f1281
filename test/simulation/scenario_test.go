package simulation

import (
	"cmp"
	"testing"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// These values of fault.other name the operator's node, and the primary's.
const operatorHost, primaryHost = 3, 5

// scenarios are schedules that chance would seldom find. Each depends on one safety rule.
var scenarios = map[string]schedule{
	"a primary is cut off with its client": {
		instances: 3, theme: anything,
		faults: []fault{{kind: isolate, lasts: 6 * time.Second}},
	},
	"a primary loses only the operator, and is replaced": {
		instances: 3, theme: anything,
		faults: []fault{{kind: isolate, lasts: 6 * time.Second}, {at: 10 * time.Millisecond, kind: takeOver, victim: 1}},
	},
	"a primary comes back after its successor is promoted": {
		instances: 3, theme: anything,
		faults: []fault{{kind: powerOff, lasts: 5 * time.Second}},
	},
	"the only replica with the last writes fails with its primary": {
		instances: 3, minSync: 1, theme: anything,
		faults: []fault{
			{kind: lag, victim: 1, lasts: 3 * time.Second},
			{at: 2 * time.Second, kind: powerOff, victim: 2, lasts: 10 * time.Second}, {at: 2 * time.Second, kind: killRedis},
		},
	},
	"the replica that was behind has more by the time of the choice": {
		instances: 3, theme: anything, saveTime: time.Second,
		faults: []fault{
			// The last writes reach only the second replica, and late. The promotion of the first is later still.
			{kind: cutOneWay, victim: 2, other: primaryHost, lasts: 3500 * time.Millisecond},
			{at: 2 * time.Second, kind: lag, victim: 1, lasts: 4 * time.Second},
			{at: 2990 * time.Millisecond, kind: cutOneWay, victim: 1, other: operatorHost, lasts: time.Second},
			{at: 3 * time.Second, kind: killRedis},
		},
	},
	"a switchover is forced to a replica that lags": {
		instances: 3, theme: anything,
		faults: []fault{{kind: lag, victim: 1, lasts: 6 * time.Second}, {at: time.Second, kind: force, victim: 1}},
	},
	"E3 both replicas lag, and the primary's pod is deleted": {
		instances: 3, theme: planned,
		faults: []fault{
			{kind: lag, victim: 1, lasts: 25 * time.Second}, {kind: lag, victim: 2, lasts: 25 * time.Second},
			{at: 2 * time.Second, kind: deletePod},
		},
	},
	"E4 the primary's node dies late in the replica's load of a full sync": {
		instances: 2, theme: slowSync, loadTime: 40 * time.Second,
		faults: []fault{{kind: loseVolume, victim: 1, lasts: time.Second}, {at: 38 * time.Second, kind: powerOff, lasts: time.Minute}},
	},
	"E12 an older Lease of the same epoch is put back": {
		instances: 2, theme: oldLeases,
		faults: []fault{
			{kind: resize, other: 1}, {at: 8 * time.Second, kind: resize, other: 2},
			{at: 16 * time.Second, kind: restoreLease}, {at: 20 * time.Second, kind: resize, other: 1, lasts: 10 * time.Second},
		},
	},
	"E12 the Lease is put back to when there was one instance": {
		instances: 1, theme: oldLeases,
		faults: []fault{
			{kind: resize, other: 1}, {at: 8 * time.Second, kind: switchOver, victim: 1},
			{at: 14 * time.Second, kind: restartOperator, lasts: 10 * time.Second},
			{at: 15 * time.Second, kind: powerOff, victim: 2, lasts: time.Second}, {at: 15500 * time.Millisecond, kind: restoreLease},
		},
	},
	"a shard's primary is cut off with its client": {
		mode: redisv1.ModeCluster, theme: anything,
		faults: []fault{{kind: isolate, lasts: 10 * time.Second}},
	},
	"H1 a leased shard's primary is cut off with its client": {
		mode: redisv1.ModeCluster, leasedShards: true, instances: 3, minSync: 1, theme: anything,
		faults: []fault{{kind: isolate, lasts: 10 * time.Second}},
	},
	"H1 a leased shard with no gate is cut off, and taken over": {
		mode: redisv1.ModeCluster, leasedShards: true, instances: 3, theme: anything,
		faults: []fault{{kind: isolate, lasts: 6 * time.Second}, {at: 10 * time.Millisecond, kind: takeOver, victim: 1}},
	},
	"H1 every primary loses power at once": {
		mode: redisv1.ModeCluster, leasedShards: true, instances: 3, minSync: 1, theme: anything,
		faults: []fault{{kind: powerOff, lasts: 12 * time.Second}, {kind: powerOff, victim: 3, lasts: 12 * time.Second}},
	},
	"H2 the source fails with a key gone": failedMove(failSource, deleted, 1),
	"H3 a former primary returns with a higher epoch": {
		mode: redisv1.ModeCluster, leasedShards: true, instances: 2, theme: epochs,
		faults: []fault{{kind: hideEpoch, other: operatorHost, lasts: 6001 * time.Millisecond}},
	},
	"H3 a node returns that has heard of a higher epoch": {
		mode: redisv1.ModeCluster, leasedShards: true, instances: 2, theme: epochs,
		faults: []fault{{kind: hideEpoch, other: 7, lasts: 6001 * time.Millisecond}, {at: time.Second, kind: powerOff, lasts: 12 * time.Second}},
	},
	"H5 the lease takes over, and the primary fails half-way": {
		mode: redisv1.ModeCluster, theme: policies,
		faults: []fault{
			{kind: cutBothWays, victim: 1, other: 4, lasts: 12 * time.Second}, {at: 10 * time.Millisecond, kind: changePolicy},
			{at: 3 * time.Second, kind: powerOff, lasts: 8 * time.Second},
		},
	},
	"H5 the lease has just taken over, and the primary fails with the API server": {
		mode: redisv1.ModeCluster, theme: policies,
		faults: []fault{
			{kind: changePolicy},
			{at: 3 * time.Second, kind: stopAPIServer, lasts: 12 * time.Second}, {at: 3 * time.Second, kind: powerOff, lasts: 14 * time.Second},
		},
	},
	"H5 the vote takes over again, and the primary fails half-way": {
		mode: redisv1.ModeCluster, leasedShards: true, instances: 2, minSync: 1, theme: policies,
		faults: []fault{{kind: changePolicy}, {at: 5 * time.Second, kind: powerOff, lasts: 8 * time.Second}},
	},
	"a shard's old primary is stopped before it has compared itself with its successor": {
		mode: redisv1.ModeCluster, theme: anything,
		faults: []fault{
			{kind: lag, victim: 1, lasts: 6 * time.Second}, {at: time.Second, kind: killManager, lasts: 6 * time.Second},
			{at: 2 * time.Second, kind: force, victim: 1}, {at: 6 * time.Second, kind: fenceByUser, victim: 5, lasts: 3 * time.Second},
		},
	},
}

func TestEveryScenarioKeepsEveryPromise(t *testing.T) {
	for name, s := range scenarios {
		t.Run(name, func(t *testing.T) {
			s.mode = cmp.Or(s.mode, redisv1.ModeStandalone)
			for s.seed = range uint64(3) {
				if w := play(t, s); w.violation != "" {
					t.Fatalf("%s\n%s\n%s", w.violation, s, w.trace)
				}
			}
		})
	}
}
