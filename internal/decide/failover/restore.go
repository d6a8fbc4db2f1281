package failover

import (
	"cmp"
	"slices"

	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
)

// unknown stands for the name or the uid of a holder that nobody remembers.
const unknown = "unknown"

// leaseIsLost reports whether the Lease is missing, or older than a grant that some instance knows of,
// as after a restore of etcd.
func leaseIsLost(s Single) bool {
	return s.Grant == nil || slices.ContainsFunc(s.Instances, func(in model.Instance) bool {
		return in.Connected && (s.epochKnownTo(in) > s.Grant.Epoch || s.knowsLaterTerms(in))
	})
}

// knowsLaterTerms reports whether an instance knows of an amendment of the Lease's own epoch. A guess covers them all.
func (s Single) knowsLaterTerms(in model.Instance) bool {
	g, lease, vote := s.Grant, in.Status.Lease, in.Status.Vote
	return !g.Terms.Guessed && (lease != nil && lease.Grant.Epoch == g.Epoch && lease.Grant.Revision() > g.Revision() ||
		vote.Heard == g.Epoch && vote.Revision > g.Revision())
}

// restoreLease makes the Lease of a new cluster, or makes a lost one again from what the instances know.
func restoreLease(s Single) Step {
	status, epoch := s.Cluster.Status, highestEpoch(s)
	for _, in := range s.Instances {
		if in.Connected && in.Status.Lease != nil && in.Status.Lease.Grant.Epoch == epoch {
			g := in.Status.Lease.Grant
			// Some voter may have promised, and must find that here when it restarts.
			g.Revoked = status.ActiveFailover != nil && status.ActiveFailover.FencedEpoch == epoch ||
				s.Grant != nil && s.Grant.Epoch == epoch && s.Grant.Revoked
			g.Switchover, g.Transfer = nil, lastTransfer(s)
			return Store{g}
		}
	}
	delegated := s.Grant != nil && s.Grant.Delegated()
	// A holder that the Sentinels have just elected may be heard of before it is heard from.
	hearsHolder := func(in model.Instance) bool {
		if in.Watches() {
			return in.Status.Sentinel.Epoch >= epoch && in.Status.Sentinel.Primary.Up
		}
		return in.Connected && in.Status.Vote.Heard == epoch && !in.Status.Vote.Lapsed
	}
	if all := slices.Concat(s.Instances, s.Sentinels); slices.ContainsFunc(all, model.Instance.Unasked) || delegated && slices.ContainsFunc(all, hearsHolder) {
		return Wait{}
	}
	if epoch == 0 {
		return Store{grant.Grant{Revoked: true}}
	}

	// Nobody admits to the grant, so end it on the worst assumptions.
	holder := grant.Member{Name: unknown}
	if status.Epoch == epoch || len(s.Instances) == 1 {
		holder = s.Instance(cmp.Or(status.CurrentPrimary, s.Instances[0].Name)).Member()
	}
	spec := &s.Cluster.Spec
	terms := grant.Terms{Duration: spec.Failover.LeaseDuration.Duration, Enforced: spec.LeaseEnabled() && !delegated, Guessed: true}
	var quorum grant.Quorum
	for _, in := range s.Instances {
		if spec.Gated() && in.Name != holder.Name {
			quorum.Min, quorum.Replicas = int(spec.MinSyncReplicas), append(quorum.Replicas, grant.Replica{Name: in.Name})
		}
		member := in.Member()
		member.Voter = true
		terms.Members = append(terms.Members, member)
	}
	holder.UID = cmp.Or(holder.UID, unknown)
	return Store{grant.Grant{
		Epoch: epoch, Holder: holder, Revoked: true, Terms: terms, Quorum: quorum, Transfer: lastTransfer(s), Standby: status.Standby() || spec.WantsStandby(),
	}}
}

// highestEpoch is the latest epoch that anyone knows of.
func highestEpoch(s Single) int64 {
	epoch := s.Cluster.Status.Epoch
	if failover := s.Cluster.Status.ActiveFailover; failover != nil {
		epoch = max(epoch, failover.FencedEpoch)
	}
	if s.Grant != nil {
		epoch = max(epoch, s.Grant.Epoch)
	}
	for _, in := range s.Instances {
		if in.Status != nil {
			epoch = max(epoch, s.epochKnownTo(in))
		}
	}
	return epoch
}

func (s Single) epochKnownTo(in model.Instance) int64 {
	epoch := max(in.Status.Vote.Promised, in.Status.Vote.Heard, in.Status.Following)
	if in.Status.Lease != nil {
		epoch = max(epoch, in.Status.Lease.Grant.Epoch)
	}
	if s.Reached(in.Position(), epoch) {
		epoch = in.Position().Epoch
	}
	return epoch
}
