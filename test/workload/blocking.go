package workload

import (
	"context"
	"errors"
	"regexp"
	"strings"
	"time"
)

var blockedFlag = regexp.MustCompile(` flags=\w*b`)

// wakeBlockedClient takes two steps. A second connection blocks in a pop on an empty list, and the lane's own
// connection then pushes to that list. So the pop can take effect only after the push.
func (l laneWriter) wakeBlockedClient(ctx context.Context) error {
	consumer, err := l.access.connect(ctx, l.connection.address, l.database, 2*l.timeout)
	if err != nil {
		return err
	}
	defer consumer.close()
	id, errID := consumer.ClientID(ctx).Result()
	if err := errors.Join(errID, consumer.send(ctx, command{"client", "setname", l.name})); err != nil {
		return err
	}
	sentAt, pushIndex, pop, popped := time.Now(), l.sent, l.step(l.sent+1), make(chan error, 1)
	go func() { popped <- consumer.send(ctx, pop.commands...) }()
	if err := l.awaitBlocked(ctx, id, popped); err != nil {
		return err
	}
	err = l.sendStep(ctx)
	if l.sent > pushIndex {
		l.sent++
	}
	if err != nil {
		return err
	}
	if err := <-popped; err != nil {
		return err
	}
	l.acknowledge(sentAt)
	return nil
}

// awaitBlocked asks over the lane's own connection, and so also shows that both connections lead to the same server.
func (l laneWriter) awaitBlocked(ctx context.Context, id int64, popped <-chan error) error {
	for {
		line, err := l.connection.Do(ctx, "client", "list", "id", id).Text()
		switch {
		case err != nil:
			return err
		case !strings.Contains(line, " name="+l.name+" "):
			return errors.New("the consumer is not connected to this server")
		case blockedFlag.MatchString(line):
			return nil
		}
		select {
		case err := <-popped:
			return errors.Join(errors.New("the pop has not blocked"), err)
		case <-time.After(time.Millisecond):
		}
	}
}
