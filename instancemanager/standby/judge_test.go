package standby

import (
	"strings"
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/protocol/grant"
	"github.com/redisoperator/redis-operator/internal/redis/admin"
)

func TestAFullSyncIsALossUnlessTheSourceIsKnownToIncludeTheData(t *testing.T) {
	source := admin.Head{
		Lineage: admin.Lineage{ID: "now", FormerID: "before", Fork: 100}, Offset: 500,
		Cluster: &admin.ClusterHead{Born: 7, Epoch: 3, Forks: []grant.Position{{Born: 7, Epoch: 1, Offset: 50}, {Born: 7, Epoch: 2, Offset: 100}}},
	}
	at := func(id string, born, epoch, offset int64) *redisv1.SourcePosition {
		return &redisv1.SourcePosition{ReplicationID: id, Born: born, Epoch: epoch, Offset: offset}
	}
	for name, c := range map[string]struct {
		data Data
		loss string
	}{
		"an empty standby":                       {Data{ID: "other", Offset: 900}, ""},
		"one that is behind":                     {Data{"now", 400, 1, nil}, ""},
		"one that is ahead":                      {Data{"now", 530, 1, nil}, "30 bytes"},
		"one from before a failover":             {Data{"before", 100, 1, nil}, ""},
		"one with writes that the failover lost": {Data{"before", 120, 1, at("before", 7, 2, 90)}, "20 bytes"},
		"one from two failovers ago":             {Data{"first", 50, 1, at("first", 7, 1, 40)}, ""},
		"one that has since passed its record":   {Data{"first", 51, 1, at("first", 7, 1, 40)}, "restarted"},
		"one that has restarted":                 {Data{"new", 0, 1, at("now", 7, 3, 400)}, ""},
		"one of an earlier cluster of that name": {Data{"other", 10, 1, at("other", 6, 3, 10)}, "not known"},
		"a stranger":                             {Data{"other", 10, 1, nil}, "not known"},
	} {
		if loss := c.data.Loss(source); (loss == "") != (c.loss == "") || !strings.Contains(loss, c.loss) {
			t.Errorf("%s loses %q, and not %q", name, loss, c.loss)
		}
	}
}
