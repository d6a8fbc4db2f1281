package backups

import (
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/instanceapi"
)

// SumUpArchive writes into a status the moments that every shard can be restored to. Its times have whole seconds, and so are rounded inwards.
func SumUpArchive(shards []instanceapi.Archive, status *redisv1.ArchiveStatus) {
	if slices.ContainsFunc(shards, func(shard instanceapi.Archive) bool { return shard.Last.IsZero() }) {
		return
	}
	all := shards[0]
	for _, shard := range shards[1:] {
		if shard.First.After(all.First) {
			all.First = shard.First
		}
		if shard.Last.Before(all.Last) {
			all.Last = shard.Last
		}
	}
	all.GapFrom, all.GapTo = latestGap(shards)
	down := func(t time.Time) *metav1.Time { return new(metav1.NewTime(t).Rfc3339Copy()) }
	up := func(t time.Time) *metav1.Time { return down(t.Add(time.Second - 1)) }
	status.FirstRestorableTime, status.LastRestorableTime, status.LastGap = up(all.First), down(all.Last), nil
	if status.LastRestorableTime.Before(status.FirstRestorableTime) {
		status.FirstRestorableTime, status.LastRestorableTime = nil, nil
	}
	if !all.GapFrom.IsZero() {
		status.LastGap = &redisv1.ArchiveGap{From: *down(all.GapFrom)}
	}
	if !all.GapTo.IsZero() {
		status.LastGap.To = up(all.GapTo)
	}
}

// latestGap joins those of the shards that overlap. Its end is zero while any of them is open.
func latestGap(shards []instanceapi.Archive) (from, to time.Time) {
	for _, shard := range slices.SortedFunc(slices.Values(shards), func(a, b instanceapi.Archive) int { return a.GapFrom.Compare(b.GapFrom) }) {
		switch open := !from.IsZero() && to.IsZero(); {
		case open:
		case shard.GapFrom.After(to):
			from, to = shard.GapFrom, shard.GapTo
		case shard.GapTo.IsZero() || shard.GapTo.After(to):
			to = shard.GapTo
		}
	}
	return from, to
}
