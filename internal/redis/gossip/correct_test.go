package gossip

import (
	"testing"

	"github.com/redisoperator/redis-operator/internal/redis/slots"
)

func TestACorrectedFileMakesNoOutdatedClaim(t *testing.T) {
	const file = `a 10.0.0.1:6379@16379,,shard-id=old myself,master - 0 0 9 connected 0-99 [5->-d]
b 10.0.0.2:6379@16379,,shard-id=new slave a 0 0 9 connected
c 10.0.0.3:6379@16379,,shard-id=old slave a 0 0 9 connected
d 10.0.0.4:6379@16379,,shard-id=far master - 0 0 4 connected 100-16383
vars currentEpoch 9 lastVoteEpoch 0
`
	const others = `d 10.0.0.4:6379@16379,,shard-id=far master - 0 0 0 connected 100-16383
vars currentEpoch 9 lastVoteEpoch 0
`
	for name, c := range map[string]struct {
		correction Correction
		want       string
	}{
		"it has a successor": {Correction{Primary: "b"}, `a 10.0.0.1:6379@16379,,shard-id=new myself,slave b 0 0 9 connected
b 10.0.0.2:6379@16379,,shard-id=new master - 0 0 0 connected
c 10.0.0.3:6379@16379,,shard-id=new slave b 0 0 0 connected
` + others},
		"it has given slots away": {Correction{Primary: "a", Given: slots.Of(0, 1, 50)}, `a 10.0.0.1:6379@16379,,shard-id=old myself,master - 0 0 9 connected 2-49 51-99 [5->-d]
b 10.0.0.2:6379@16379,,shard-id=new slave a 0 0 0 connected
c 10.0.0.3:6379@16379,,shard-id=old slave a 0 0 0 connected
` + others},
		"keys have arrived": {Correction{Arrivals: Arrivals{"d": slots.Of(99, 100, 101)}}, `a 10.0.0.1:6379@16379,,shard-id=old myself,master - 0 0 9 connected 0-99 [5->-d] [100-<-d] [101-<-d]
b 10.0.0.2:6379@16379,,shard-id=new slave a 0 0 0 connected
c 10.0.0.3:6379@16379,,shard-id=old slave a 0 0 0 connected
` + others},
	} {
		if got, err := c.correction.Apply(file); got != c.want || err != nil {
			t.Errorf("%s: got %v and\n%s", name, err, got)
		}
	}
}
