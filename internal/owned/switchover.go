package owned

import (
	"context"
	"fmt"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// RequestSwitchover creates a RedisSwitchover away from the current primary, unless one has that name.
func (w Writer) RequestSwitchover(ctx context.Context, recorder events.EventRecorder, cluster *redisv1.RedisCluster, name, why string) error {
	request := &redisv1.RedisSwitchover{
		ObjectMeta: metav1.ObjectMeta{
			Namespace: cluster.Namespace, Name: name, Labels: Labels(cluster),
			Annotations: map[string]string{redisv1.AnnotationEpoch: strconv.FormatInt(cluster.Status.Epoch, 10)},
		},
		Spec: redisv1.RedisSwitchoverSpec{ClusterName: cluster.Name},
	}
	if err := w.setOwner(cluster, request); err != nil {
		return err
	}
	if err := w.Create(ctx, request); client.IgnoreAlreadyExists(err) != nil {
		return fmt.Errorf("create RedisSwitchover %s: %w", name, err)
	} else if err == nil {
		recorder.Eventf(cluster, request, corev1.EventTypeNormal, "SwitchoverRequested", "Switchover", "%s is to hand over: %s", cluster.Status.CurrentPrimary, why)
	}
	return nil
}
