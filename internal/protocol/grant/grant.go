// Package grant defines the right to be the primary, and how a Kubernetes Lease stores it.
package grant

import (
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/redisoperator/redis-operator/internal/redis/gossip"
)

// Grant makes one Redis process the primary for one epoch. An epoch never has a second holder.
type Grant struct {
	Epoch int64 `json:"epoch"`
	// Holder and RunID name the process: its pod, and the run_id that Redis draws at each start.
	Holder Member `json:"holder"`
	RunID  string `json:"runID"`
	// Revoked closes the Lease as a way to renew. It is never undone.
	Revoked bool `json:"revoked,omitempty"`
	// Elected says that the holder was the primary before it had this grant: the Sentinels chose it, or Redis Cluster's vote.
	Elected bool `json:"elected,omitempty"`
	// Standby has the holder follow another cluster, read-only. It changes together with the terms' revision, and passes to the next grant.
	Standby bool `json:"standby,omitempty"`

	Terms Terms `json:"terms"`
	// Previous holds the terms before a change, until the holder has renewed under the new ones. Until
	// then it may be renewing under either, so its lease is over only when it is over under both.
	Previous *Terms `json:"previous,omitempty"`

	// Behind holds each member that has lost its link to the holder, with an offset that it lacked then.
	Behind map[string]int64 `json:"behind,omitempty"`
	// Forks are the positions that the latest primaries started from, oldest first.
	Forks []Position `json:"forks,omitempty"`

	// Quorum is what the holder's sync gate enforces. Former is what held before a change, until the
	// holder confirms that the new replicas have every earlier write.
	Quorum Quorum  `json:"quorum,omitzero"`
	Former *Quorum `json:"former,omitempty"`
	// Floor is the position of the data that the holder started with, and Start is the offset that this
	// has in the holder's own epoch.
	Floor Position `json:"floor,omitzero"`
	Start int64    `json:"start,omitempty"`

	// Switchover is the last one that began in this epoch, or else the one that made this grant.
	Switchover *Switchover `json:"switchover,omitempty"`

	// The fields below are those of a shard.

	// Node is the holder's identity in the Redis Cluster.
	Node gossip.ID `json:"node,omitempty"`
	// ClosingVote asks the members of a delegated shard to stand for no election, as the lease is about to take over.
	ClosingVote bool `json:"closingVote,omitempty"`
	// Transfer passes from each grant to the next.
	Transfer Transfer `json:"transfer,omitzero"`
}

// Terms say how the holder renews its lease.
type Terms struct {
	// Revision counts the changes of the terms within an epoch.
	Revision int64 `json:"revision"`
	// Members are the instances of the cluster, the holder among them.
	Members  []Member      `json:"members"`
	Duration time.Duration `json:"duration"`
	// Enforced is false when the user has turned the lease off, and while the terms are Delegated.
	Enforced bool `json:"enforced"`
	// Delegated leaves failovers to the Sentinels, or to Redis Cluster's vote.
	Delegated bool `json:"delegated,omitempty"`
	// Guessed marks terms that were rebuilt after the Lease was lost: any members may be the voters.
	Guessed bool `json:"guessed,omitempty"`
}

// Member is a pod as the holder knows it.
type Member struct {
	Name  string    `json:"name"`
	UID   types.UID `json:"uid"`
	IP    string    `json:"ip"`
	Node  string    `json:"node,omitempty"`
	Voter bool      `json:"voter,omitempty"`
}

// Next is the grant that follows g, for a process that holds the data up to a position.
func (g Grant) Next(epoch int64, holder Member, runID string, from Position, terms Terms) Grant {
	holder.Voter, terms.Revision = true, 1
	if from.Epoch == g.Epoch && from.Offset < g.Start {
		// A crash just after a promotion can cost the files the end of what they began with.
		g.Forks = nil
	}
	return Grant{Epoch: epoch, Holder: holder, RunID: runID, Terms: terms, Forks: extend(g.Forks, from), Floor: from, Transfer: g.Transfer, Standby: g.Standby}
}

// Revision rises with each change of the terms or the quorum within an epoch.
func (g Grant) Revision() int64 { return g.Terms.Revision + g.Quorum.Revision }

// Sole reports whether the holder is, and knows that it is, the only instance.
func (g Grant) Sole() bool { return g.Previous == nil && g.Terms.Sole() }

// Delegated reports whether it is for the Sentinels, or a vote, to replace the holder, and not for the operator. As one
// swap of the Lease changes that, it is never for both.
func (g Grant) Delegated() bool { return g.Terms.Delegated && !g.Revoked }

// AllTerms are the terms that the holder may be renewing under.
func (g Grant) AllTerms() []Terms {
	if g.Previous == nil {
		return []Terms{g.Terms}
	}
	return []Terms{g.Terms, *g.Previous}
}

// Sole reports whether there is only one instance.
func (t Terms) Sole() bool { return len(t.Members) == 1 }

// Expires reports whether the holder stops when it cannot renew. A sole instance has no rival to fear.
func (t Terms) Expires() bool { return t.Enforced && !t.Sole() }

// Patience is the unit of the waits that only grow with the lease. A lease of under a second makes nothing else faster:
// not the API server, a new connection or a promotion.
func (t Terms) Patience() time.Duration { return max(t.Duration, time.Second) }

// Voters are the members whose answers count, the holder among them.
func (t Terms) Voters() []Member {
	return slices.DeleteFunc(slices.Clone(t.Members), func(m Member) bool { return !m.Voter })
}

// AnswersToRenew is how many other voters make a majority with the holder.
func (t Terms) AnswersToRenew() int { return len(t.Voters()) / 2 }

// PromisesToEnd is how many other voters must refuse the holder to leave it without a majority.
func (t Terms) PromisesToEnd() int {
	if t.Guessed {
		return len(t.Members) - 1
	}
	return len(t.Voters()) - t.AnswersToRenew()
}
