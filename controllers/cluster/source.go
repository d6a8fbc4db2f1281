package cluster

import (
	"cmp"
	"context"
	"fmt"
	"time"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/model"
	"github.com/redisoperator/redis-operator/internal/protocol/credentials"
)

// lagInterval is how often status shows how far the instances are behind a source, and how far the archive has come.
const lagInterval = 5 * time.Second

func (g *gathering) gatherSourceLogin(ctx context.Context) error {
	source := g.Cluster.Spec.Source()
	switch {
	case source == nil || g.Cluster.Spec.WantsPromotion() && g.Cluster.Status.Epoch > 0 && !g.Cluster.Status.Standby():
		g.Source = nil
		return nil
	case source.AuthSecretName == "":
		g.Source = &credentials.Login{}
		return nil
	}
	secret, err := g.read(ctx, source.AuthSecretName, redisv1.ReasonInvalidSecret)
	if err != nil {
		return err
	}
	password, err := passwordOf(secret, passwordField, redisv1.ReasonInvalidSecret)
	if err == nil {
		g.Source = &credentials.Login{User: fmt.Sprintf("%.256s", line(secret, "username")), Password: password}
	}
	return err
}

// following is the arrangement of a cluster that has no primary of its own yet.
type following struct{ single }

func (following) InSync(in model.Instance) bool {
	return in.Connected && in.Status.Source != nil && in.Status.LinkUp && in.Status.Ready
}

func (f findings) replicaMode() *redisv1.ReplicaModeStatus {
	if isStandby(f.Snapshot) {
		return f.standbyStatus()
	} else if !f.Importing() {
		return nil
	}
	source := f.Cluster.Spec.Source()
	status := &redisv1.ReplicaModeStatus{Source: cmp.Or(source.ClusterName, source.Address()), Connected: true, LagBytes: new(int64(0))}
	for _, in := range f.Instances {
		status.Connected = status.Connected && f.mode.InSync(in)
		if !status.Connected || in.Status.Source.Failure != "" {
			status.LagBytes = nil
		} else if status.LagBytes != nil {
			*status.LagBytes = max(*status.LagBytes, in.Status.Source.Lag)
		}
	}
	return status
}
