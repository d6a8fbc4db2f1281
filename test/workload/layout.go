package workload

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/redis/go-redis/v9"
)

const slotCount = 16384

// layout says which primary has which slots. Outside a Redis Cluster, one has them all.
type layout []slotRange

type slotRange struct {
	first, last     int
	address, nodeID string
}

func (w *Workload) layout(ctx context.Context, target Target) (found layout, err error) {
	if w.sharded {
		err = target.askAny(ctx, func(c *connection) (err error) {
			found, err = c.layout(ctx)
			return err
		})
		return found, err
	}
	addresses, err := target.Addresses(ctx)
	if len(addresses) == 0 {
		return nil, errors.Join(errors.New("there is no primary"), err)
	}
	return layout{{last: slotCount - 1, address: addresses[0]}}, nil
}

func (c *connection) layout(ctx context.Context) (found layout, err error) {
	ranges, err := c.ClusterSlots(ctx).Result() //nolint:staticcheck // Every server has it, and it lists the primary of each range first.
	if err != nil {
		return nil, err
	}
	slices.SortFunc(ranges, func(a, b redis.ClusterSlot) int { return a.Start - b.Start })
	covered := 0
	for _, r := range ranges {
		found, covered = append(found, slotRange{r.Start, r.End, r.Nodes[0].Addr, r.Nodes[0].ID}), covered+r.End-r.Start+1
	}
	if covered != slotCount {
		return nil, fmt.Errorf("%s knows a primary for only %d slots", c.address, covered)
	}
	return found, nil
}

// addresses are those of the primaries.
func (l layout) addresses() (all []string) {
	for _, r := range l {
		all = append(all, r.address)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// owner is the range that has a key.
func (l layout) owner(name string) slotRange {
	if len(l) == 1 {
		return l[0]
	}
	i, _ := slices.BinarySearchFunc(l, slotOf(name), func(r slotRange, slot int) int { return r.last - slot })
	return l[i]
}

// slotOf is the CRC-16/XMODEM of a key's hash tag, or else of the key.
func slotOf(name string) int {
	if _, rest, opened := strings.Cut(name, "{"); opened {
		if tag, _, closed := strings.Cut(rest, "}"); closed && tag != "" {
			name = tag
		}
	}
	var sum uint16
	for _, b := range []byte(name) {
		sum ^= uint16(b) << 8
		for range 8 {
			sum = sum<<1 ^ (sum>>15)*0x1021
		}
	}
	return int(sum % slotCount)
}
