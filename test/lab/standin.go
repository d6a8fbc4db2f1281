package lab

import (
	"context"
	"fmt"
	"net"
	"strconv"
	"strings"
)

// StandInAddress is the IP of a simulated pod, by its number on a simulated node. Both count from 0 to 250.
func StandInAddress(node, pod int) string { return fmt.Sprintf("%s.%d.%d", standInNet, node, 1+pod) }

// ListenAsStandIns takes the connections to one port of every simulated pod.
func ListenAsStandIns(ctx context.Context, port int) (listener net.Listener, err error) {
	err = inNetwork(Client, func() error {
		listener, err = (&net.ListenConfig{}).Listen(ctx, "tcp4", ":"+strconv.Itoa(port))
		return err
	})
	return listener, err
}

// CutStandIns drops all packets to and from the pods of simulated nodes, until the lab is healed.
func (l *Lab) CutStandIns(ctx context.Context, nodes ...int) error {
	var subnets []string
	for _, node := range nodes {
		subnets = append(subnets, fmt.Sprintf("%s.%d.0/24", standInNet, node))
	}
	return l.nft(ctx, bridge, fmt.Sprintf("add rule bridge faults drops ip saddr {%[1]s} drop\n"+
		"add rule bridge faults drops ip daddr {%[1]s} drop\n", strings.Join(subnets, ",")))
}
