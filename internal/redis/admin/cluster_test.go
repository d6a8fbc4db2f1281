package admin_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/redisoperator/redis-operator/internal/redis/admin"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
	"github.com/redisoperator/redis-operator/internal/redis/gossip"
	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/redistest"
)

func TestAnOffsetIsNotAskedOfANodeThatBelievesInARing(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	a, b := gossip.NewID(10), gossip.NewID(11)
	// With no address, they are never dialled, and so never correct this.
	const replica = "%s :0@0 slave,noaddr %s 0 0 0 disconnected\n"
	view := fmt.Sprintf(replica+replica, a, b, b, a) + gossip.Seed(gossip.NewID(0), 1, "0-16383")
	drive.Check(t, os.WriteFile(filepath.Join(dir, "nodes.conf"), []byte(view), 0o600))
	file := redistest.File(t, dir, false)
	// The cluster bus has a fixed port, so the address is this process's own.
	file.IP = fmt.Sprintf("127.%d.%d.1", 128+os.Getpid()>>8&127, os.Getpid()&255)
	file.Bind, file.Port, file.Member = []string{file.IP}, 7379, &conf.Member{}
	server := redistest.Start(t, file)

	if _, err := server.GossipedOffset(ctx, a); !errors.Is(err, admin.ErrRing) {
		t.Errorf("the error is %v", err)
	}
	drive.Check(t, server.Forget(ctx, b))
	_, err := server.GossipedOffset(ctx, a)
	drive.Check(t, err)
}
