package failover

import (
	"slices"

	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
)

// changeSite returns the grant by which a serving holder is demoted to a standby's, is promoted, or goes on in a new epoch.
func changeSite(s Single) (grant.Grant, bool) {
	g, holder, spec := *s.Grant, s.holder(), &s.Cluster.Spec
	switch report := holder.Status.Standby; {
	case report != nil && report.Rewound:
		// The replicas have nothing of their own to set aside: the holder has judged the full sync.
		return nextGrant(s, holder, grant.AllOf(holder.Position())), true
	case g.Previous != nil || s.Cluster.Paused():
		return g, false
	case !g.Standby && spec.WantsStandby():
		// A manager of release 0.1.0 would take writes under this grant, or the next.
		g.Standby = !slices.ContainsFunc(slices.Concat(s.Instances, s.Sentinels), func(in model.Instance) bool { return in.Pod.OldManager })
	case g.Standby && spec.WantsPromotion():
		g.Standby = report == nil || !report.MayPromote || holder.Status.Config.Generation < s.Cluster.Generation
	}
	if g.Standby == s.Grant.Standby {
		return g, false
	}
	// Sentinels know no primary that is read-only. The gate has to confirm its quorum afresh.
	g.Previous, g.Terms.Delegated, g.Terms.Enforced, g.Elected = new(g.Terms), false, spec.LeaseEnabled(), false
	g.Terms.Revision++
	g.Quorum.Revision++
	return g, true
}

// beginsAsStandby reports whether the first primary is to be read-only.
func (s Single) beginsAsStandby(holder model.Instance) bool {
	return s.Grant.Epoch == 0 && (s.Cluster.Spec.WantsStandby() || followsCluster(holder) && holder.Position().Epoch == 0)
}

func followsCluster(in model.Instance) bool {
	return in.Connected && in.Status.Source != nil && in.Status.Source.Cluster
}
