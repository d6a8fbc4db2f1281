package instanceapi

import (
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// Standby describes the read-only primary of a standby cluster.
type Standby struct {
	// Linked says that it receives the source's stream, or a full sync. If not, Failure or Refusal may say why.
	Linked  bool   `json:"linked,omitempty"`
	Failure string `json:"failure,omitempty"`
	// Refusal is why it takes no full sync, until an annotation has the value Offered.
	Refusal string `json:"refusal,omitempty"`
	Offered string `json:"offered,omitempty"`
	// Behind says that the source has the same history, and only less of it, as a standby has just after its source's demotion.
	Behind bool `json:"behind,omitempty"`

	// Own is its replication id and offset. Born and Epoch are set only while it has the history that the source has now.
	Own redisv1.SourcePosition `json:"own"`
	// LagBytes is what it lacked when the source last answered, and CaughtUpAt a moment up to which it has all the source's writes.
	LagBytes   int64     `json:"lagBytes,omitempty"`
	CaughtUpAt time.Time `json:"caughtUpAt,omitzero"`

	// MayPromote says that it has what the spec's promotion waits for. If not, Awaited says what is missing.
	MayPromote bool   `json:"mayPromote,omitempty"`
	Awaited    string `json:"awaited,omitempty"`
	// Rewound says that a full sync has lowered its offset, so that those of its epoch no longer compare.
	Rewound bool `json:"rewound,omitempty"`
}
