package lab

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/florianl/go-nfqueue/v2"
	"golang.org/x/sync/errgroup"
)

// Not every kernel has netem. So each worker sends what arrives from another worker to a netfilter queue, and one
// process, the delayer, releases each packet when its time has come. The packets themselves stay in the kernel.
// They are queued on arrival, where the bridge's cuts have already acted and TCP no longer counts them against the
// sender's socket, and in the raw table, before connection tracking sees them.
const (
	delayerVerb = "delayer"
	// maxHeldPackets is for each worker. More are dropped, as by a router whose buffer is full.
	maxHeldPackets = 1 << 16
)

// Delay holds back every IP packet between two workers, or their pods, by d in each direction. Zero ends it.
// Heal and Restore leave it as it is. The packets that are being held when it changes are lost.
func (l *Lab) Delay(ctx context.Context, d time.Duration) error {
	if err := l.Check(); err != nil {
		return err
	}
	if d < 0 {
		return fmt.Errorf("the delay is %s, and must not be negative", d)
	}
	if err := l.setQueueRules(ctx, nil); err != nil {
		return err
	}
	if err := l.stopDelayer(ctx); err != nil || d == 0 {
		return err
	}
	if err := l.startDelayer(d); err != nil {
		return err
	}
	var sources []string
	for _, worker := range l.Workers() {
		sources = append(sources, Address(worker), podSubnet(worker))
	}
	return l.setQueueRules(ctx, sources)
}

// setQueueRules replaces each worker's raw table, which nothing else in the lab uses.
func (l *Lab) setQueueRules(ctx context.Context, sources []string) error {
	var rules strings.Builder
	for _, source := range sources {
		fmt.Fprintf(&rules, "-A PREROUTING -i eth0 -s %s -j NFQUEUE\n", source)
	}
	for _, worker := range l.Workers() {
		if err := runWith("*raw\n"+rules.String()+"COMMIT\n", l.Exec(ctx, worker, "iptables-restore", "--wait")); err != nil {
			return err
		}
	}
	return nil
}

func (l *Lab) startDelayer(d time.Duration) error {
	log, err := os.Create(l.path("delayer.log"))
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := exec.Command(l.path("lab"), delayerVerb, d.String()) //nolint:noctx // It outlives this process.
	cmd.Dir, cmd.Env, cmd.Stderr, cmd.SysProcAttr = "/", l.environment(), log, &syscall.SysProcAttr{Setsid: true}
	ready, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	if !bufio.NewScanner(ready).Scan() {
		return errors.Join(fmt.Errorf("the delayer did not start, and %s says why", log.Name()), cmd.Wait())
	}
	go cmd.Wait() //nolint:errcheck // This only reaps it, once it has been killed.
	return os.WriteFile(l.path("delayer.pid"), []byte(strconv.Itoa(cmd.Process.Pid)), 0o644)
}

// stopDelayer returns once the queues are free for another.
func (l *Lab) stopDelayer(ctx context.Context) error {
	pid := l.delayerPID()
	if pid == 0 {
		return nil
	}
	if err := syscall.Kill(pid, syscall.SIGKILL); err != nil {
		return err
	}
	return l.await(ctx, "the delayer to end", func() error {
		// Its sockets close with its last thread, and its first then remains until it is reaped.
		threads, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
		if errors.Is(err, fs.ErrNotExist) || len(threads) == 1 && ended(pid) {
			return nil
		}
		return errors.New("it still runs")
	})
}

// delayerPID is zero unless a delayer runs.
func (l *Lab) delayerPID() int {
	text, err := os.ReadFile(l.path("delayer.pid"))
	if err != nil {
		return 0
	}
	// Once it has ended, the number may belong to somebody else.
	commandLine, err := os.ReadFile("/proc/" + string(text) + "/cmdline")
	if err != nil || !bytes.HasPrefix(commandLine, []byte(l.path("lab")+"\x00"+delayerVerb+"\x00")) {
		return 0
	}
	pid, _ := strconv.Atoi(string(text)) //nolint:errcheck // It has just named a process.
	return pid
}

// RunDelayer is the main program of the delayer. It writes a line to ready once it serves every worker's queue.
func (l *Lab) RunDelayer(ctx context.Context, d time.Duration, ready io.Writer) error {
	workers, ctx := errgroup.WithContext(ctx)
	for _, worker := range l.Workers() {
		queue, held, err := l.openQueue(ctx, worker)
		if err != nil {
			return fmt.Errorf("open the netfilter queue of %s: %w", worker, err)
		}
		workers.Go(func() error { return release(ctx, queue, held, d) })
	}
	fmt.Fprintln(ready, "ready")
	return workers.Wait()
}

type heldPacket struct {
	id      uint32
	arrived time.Time
}

func (l *Lab) openQueue(ctx context.Context, worker string) (queue *nfqueue.Nfqueue, _ <-chan heldPacket, err error) {
	// With GSO, a burst of up to 64 KiB is one packet, and so costs one message.
	config := &nfqueue.Config{MaxQueueLen: maxHeldPackets, Copymode: nfqueue.NfQnlCopyMeta, Flags: nfqueue.NfQaCfgFlagGSO}
	if err := inNetwork(worker, func() error { queue, err = nfqueue.Open(config); return err }); err != nil {
		return nil, nil, err
	}
	// On a busy machine the delayer may wait for a processor, and a packet whose message does not fit is dropped.
	if err := queue.Con.SetReadBuffer(32 << 20); err != nil {
		return nil, nil, err
	}
	held := make(chan heldPacket, maxHeldPackets)
	return queue, held, queue.RegisterWithErrorFunc(ctx, func(packet nfqueue.Attribute) int {
		held <- heldPacket{*packet.PacketID, time.Now()}
		return 0
	}, func(err error) int {
		// Such an error is about one packet: it did not fit, or the kernel has dropped it meanwhile.
		l.report("the queue of %s: %v", worker, err)
		return 0
	})
}

func release(ctx context.Context, queue *nfqueue.Nfqueue, held <-chan heldPacket, d time.Duration) error {
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case packet := <-held:
			time.Sleep(time.Until(packet.arrived.Add(d)))
			if err := queue.SetVerdict(packet.id, nfqueue.NfAccept); err != nil {
				return err
			}
		}
	}
}
