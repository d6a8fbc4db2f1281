package observer

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

func TestD15AClusterThatIsOutOfReachWaitsBehindAllOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o, n := observe(t, Options{time.Second, time.Second})
		n.Store(new(answer(func(r *http.Request) (*http.Response, error) {
			if r.URL.Hostname() == "192.0.2.3" {
				return reply(http.StatusOK, `{"podUID":"3"}`)(r)
			}
			return hang(r)
		})))
		for uid, cluster := range map[string]string{"2": "silent", "3": "half", "4": "half", "5": "gone"} {
			pod := &corev1.Pod{}
			pod.UID, pod.Status.PodIP, pod.Labels = types.UID(uid), "192.0.2."+uid, map[string]string{redisv1.LabelCluster: cluster}
			o.Track(t.Context(), pod)
		}
		o.Forget("5")
		synctest.Wait()

		queue := o.NewQueue("test", nil)
		defer queue.ShutDown()
		for _, name := range []string{"silent", "half", "gone", "new"} {
			queue.Add(reconcile.Request{NamespacedName: types.NamespacedName{Name: name}})
		}
		synctest.Wait()
		var order []string
		for range 4 {
			request, _ := queue.Get()
			order = append(order, request.Name)
		}
		if want := []string{"half", "gone", "new", "silent"}; !slices.Equal(order, want) {
			t.Fatalf("the order is %v, not %v", order, want)
		}
	})
}

func TestD15AThousandClustersOutOfReachAreEachPutOffAndPassedOverOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o, n := observe(t, Options{time.Minute, time.Second})
		n.Store(new(answer(hang)))
		trackMany(t, o, 1000)
		time.Sleep(2 * time.Second)
		queue := o.NewQueue("test", nil)
		defer queue.ShutDown()
		wait := func() time.Duration {
			began := time.Now()
			for range 3 {
				queue.Add(reconcile.Request{NamespacedName: types.NamespacedName{Name: "0"}})
			}
			request, _ := queue.Get()
			queue.Done(request)
			return time.Since(began)
		}
		if got := wait(); got != 1000*pausePerFailingPod || queue.Len() > 0 {
			t.Errorf("it has waited for %s, and left %d in the queue", got, queue.Len())
		}
		for i := 1; i < 1000; i++ {
			o.Forget(types.UID(fmt.Sprint(i)))
		}
		synctest.Wait()
		if got := wait(); got != pausePerFailingPod {
			t.Errorf("alone, it has waited for %s", got)
		}
	})
}
