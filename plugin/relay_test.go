package plugin

import (
	"errors"
	"strings"
	"testing"
	"testing/iotest"
)

func TestRedirectionsAreReplacedAndValuesThatLookLikeThemAreNot(t *testing.T) {
	const untouched = "+OK\r\n$-1\r\n$0\r\n\r\n*2\r\n$17\r\n\r\n-MOVED 1 a:1\r\nx\r\n=18\r\ntxt:\r\n-ASK 1 a:1\r\n\r\n-ERR -MOVED 1 a:1\r\n"
	var got strings.Builder
	replies := iotest.OneByteReader(strings.NewReader(untouched + "-MOVED 7 10.0.0.1:6379\r\n-ASK 8 ::1:6379\r\n"))
	err := copyReplies(&got, replies, func(address string) (string, error) { return "<" + address + ">", nil })
	if err != nil || got.String() != untouched+"-MOVED 7 <10.0.0.1:6379>\r\n-ASK 8 <::1:6379>\r\n" {
		t.Errorf("got %q, %v", got.String(), err)
	}
	// The client would otherwise send its password to an address that means something else on this machine.
	got.Reset()
	err = copyReplies(&got, strings.NewReader("-MOVED 7 10.0.0.1:6379\r\n"), func(string) (string, error) { return "", errors.New("no pod") })
	if err == nil || got.Len() > 0 {
		t.Errorf("got %q, %v", got.String(), err)
	}
}
