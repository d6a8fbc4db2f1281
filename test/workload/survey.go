package workload

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
)

// Instances are all the servers of one Redis, primaries and replicas alike.
type Instances struct {
	Access
	// Addresses holds the address of each by its name.
	Addresses map[string]string
}

// server is an instance at one moment.
type server struct {
	features
	name, address        string
	runID, replicationID string
	primary, linkUp      bool
	offset               int64
	// nodeID and slots are known in a Redis Cluster. A replica has the nodeID of its primary.
	nodeID string
	slots  layout
}

// survey is the instances, primaries first. Each replica follows one of those primaries.
type survey []*server

func (in Instances) survey(ctx context.Context) (survey, error) {
	var all survey
	for _, name := range slices.Sorted(maps.Keys(in.Addresses)) {
		all = append(all, &server{name: name, address: in.Addresses[name]})
	}
	if err := inParallel(all, func(s *server) error {
		if err := in.ask(ctx, s.address, func(c *connection) error { return s.read(ctx, c) }); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		return nil
	}); err != nil {
		return nil, err
	}
	primaries := slices.DeleteFunc(slices.Clone(all), func(s *server) bool { return !s.primary })
	replicas := slices.DeleteFunc(all, func(s *server) bool { return s.primary })
	if len(primaries) == 0 || len(primaries) > 1 && !primaries[0].sharded {
		return nil, fmt.Errorf("there are %d primaries", len(primaries))
	}
	for _, replica := range replicas {
		primary := primaries.primaryOf(replica)
		if primary == nil || !replica.linkUp {
			return nil, fmt.Errorf("%s follows none of the primaries", replica.name)
		}
		replica.nodeID = primary.nodeID
	}
	all = slices.Concat(primaries, replicas)
	return all, all.coversSlots()
}

func (s *server) read(ctx context.Context, c *connection) error {
	info, err := c.info(ctx, "server", "replication")
	if err != nil {
		return err
	}
	s.runID, s.replicationID = info["run_id"], info["master_replid"]
	s.primary, s.linkUp = info["role"] == "master", info["master_link_status"] == "up"
	if s.offset, err = strconv.ParseInt(info["master_repl_offset"], 10, 64); err != nil {
		return err
	}
	if s.features, err = c.features(ctx); err != nil || !s.sharded {
		return err
	}
	var errID error
	s.nodeID, errID = c.Do(ctx, "cluster", "myid").Text()
	s.slots, err = c.layout(ctx)
	return errors.Join(errID, err)
}

func (all survey) primaryOf(s *server) *server {
	for _, other := range all {
		if other.primary && other.replicationID == s.replicationID {
			return other
		}
	}
	return nil
}

// coversSlots is an error unless the nodes agree, and every slot is on one of them.
func (all survey) coversSlots() error {
	for _, s := range all {
		if !sameOwners(s.slots, all[0].slots) {
			return fmt.Errorf("%s and %s disagree about the slots", s.name, all[0].name)
		}
	}
	for _, r := range all[0].slots {
		if !slices.ContainsFunc(all, func(s *server) bool { return s.nodeID == r.nodeID }) {
			return fmt.Errorf("slot %d is on %s, which is none of the primaries", r.first, r.address)
		}
	}
	return nil
}

func sameOwners(a, b layout) bool {
	return slices.EqualFunc(a, b, func(a, b slotRange) bool { return a.last == b.last && a.nodeID == b.nodeID })
}

// holds reports whether a key belongs on a server.
func (s *server) holds(name string) bool { return !s.sharded || s.slots.owner(name).nodeID == s.nodeID }

// unchanged is an error if a server has restarted, or has another role or other slots, in a later survey.
func (all survey) unchanged(later survey) error {
	for i, s := range all {
		if now := later[i]; s.runID != now.runID || s.replicationID != now.replicationID || !sameOwners(s.slots, now.slots) {
			return fmt.Errorf("%s has restarted, or has changed its role or its slots", s.name)
		}
	}
	return nil
}

// CaughtUp is an error unless every replica soon has all that its primary has now.
func (in Instances) CaughtUp(ctx context.Context) error {
	_, err := in.caughtUp(ctx)
	return err
}

func (in Instances) caughtUp(ctx context.Context) (survey, error) {
	const tries = 20
	first, err := in.survey(ctx)
	for now, try := first, 1; err == nil; try++ {
		behind := slices.IndexFunc(now, func(s *server) bool { return s.offset < first.primaryOf(s).offset })
		if behind < 0 {
			return now, nil
		}
		if try == tries || !sleep(ctx, retryPause) {
			return nil, fmt.Errorf("%s is behind its primary", now[behind].name)
		}
		if now, err = in.survey(ctx); err == nil {
			err = first.unchanged(now)
		}
	}
	return nil, err
}
