//go:build full

package system

import "github.com/redisoperator/redis-operator/test/drive"

func init() {
	modes = append(modes, "sentinel", "cluster", "leased")
	// One wait can span a rollout or a resharding of eight pods, beside other tests and under the race detector.
	drive.Patience *= 3
}
