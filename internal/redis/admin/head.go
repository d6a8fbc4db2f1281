package admin

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/redisoperator/redis-operator/internal/protocol/grant"
)

// Head is the end of a server's replication stream, and where that came from.
type Head struct {
	Lineage
	Offset int64
	// Backlog is the first offset after which it can go on with no full sync. It is past Offset if there is no backlog.
	Backlog int64
	// Replica says that Redis takes itself for one, as the primary of a standby cluster does too.
	Replica bool
	// Acknowledged is the most that any of its replicas has confirmed. With no replica it is Offset.
	Acknowledged int64
	// Cluster is set only by the standby port of another cluster.
	Cluster *ClusterHead
}

// ClusterHead is a Head in the terms of that cluster's grant. Unlike a replication id, they outlast a restart.
type ClusterHead struct {
	Born  int64            `json:"born"`
	Epoch int64            `json:"epoch"`
	Forks []grant.Position `json:"forks,omitempty"`
	// Format is the RDB version of its full syncs.
	Format int `json:"format,omitempty"`
}

const clusterField = "redis_operator_v1"

// Head asks for that. It needs no other command than INFO.
func (c *Client) Head(ctx context.Context) (Head, error) {
	text, err := c.redis.Info(ctx, "replication").Result()
	f := split(text, "\r\n", ":")
	h := Head{
		Lineage: Lineage{f["master_replid"], f["master_replid2"], f.number("second_repl_offset") - 1},
		Offset:  f.number("master_repl_offset"), Backlog: f.number("repl_backlog_first_byte_offset") - 1, Replica: f["role"] != "master",
	}
	if f["repl_backlog_active"] != "1" {
		h.Backlog = h.Offset + 1
	}
	h.Acknowledged = h.Offset
	if lags, _ := parseReplicas(f, h.Offset); len(lags) > 0 {
		h.Acknowledged -= slices.Min(slices.Collect(maps.Values(lags)))
	}
	if field := f[clusterField]; field != "" && err == nil {
		err = json.Unmarshal([]byte(field), &h.Cluster)
	}
	return h, err
}

// Info is the head as INFO replication has it.
func (h Head) Info() string {
	cluster, _ := json.Marshal(h.Cluster) //nolint:errcheck,errchkjson // Numbers always encode.
	return fmt.Sprintf("# Replication\r\nrole:master\r\nmaster_replid:%s\r\nmaster_replid2:%s\r\nmaster_repl_offset:%d\r\nsecond_repl_offset:%d\r\n"+
		"repl_backlog_active:1\r\nrepl_backlog_first_byte_offset:%d\r\n%s:%s\r\n", h.ID, h.FormerID, h.Offset, h.Fork+1, h.Backlog+1, clusterField, cluster)
}

// Includes reports whether this history has all of another, up to an offset.
func (h Head) Includes(id string, offset int64) bool {
	return id == h.ID && offset <= h.Offset || id == h.FormerID && offset <= h.Fork
}

// Resumes reports whether a reader that has so much needs no full sync.
func (h Head) Resumes(id string, offset int64) bool {
	return h.Includes(id, offset) && offset >= h.Backlog
}
