// Package webhooks defaults and validates RedisClusters, as far as the CRD's own rules cannot. It also checks
// schedules, and warns of switchovers that may lose writes.
//
// A dead operator pod stays among the webhooks' endpoints for most of a minute. So they fail open on
// updates, after a second, and the rules that protect data are CEL, in api/v1.
package webhooks

import (
	"context"
	"slices"

	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// +kubebuilder:webhook:name=default-create.redis.io,path=/mutate-redis-io-v1-rediscluster,mutating=true,verbs=create,failurePolicy=fail,timeoutSeconds=5,groups=redis.io,versions=v1,resources=redisclusters,sideEffects=None,admissionReviewVersions=v1
// +kubebuilder:webhook:name=default-update.redis.io,path=/mutate-redis-io-v1-rediscluster,mutating=true,verbs=update,failurePolicy=ignore,timeoutSeconds=1,groups=redis.io,versions=v1,resources=redisclusters,sideEffects=None,admissionReviewVersions=v1
// +kubebuilder:webhook:name=validate-create.redis.io,path=/validate-redis-io-v1-rediscluster,mutating=false,verbs=create,failurePolicy=fail,timeoutSeconds=5,groups=redis.io,versions=v1,resources=redisclusters,sideEffects=None,admissionReviewVersions=v1
// +kubebuilder:webhook:name=validate-update.redis.io,path=/validate-redis-io-v1-rediscluster,mutating=false,verbs=update,failurePolicy=ignore,timeoutSeconds=1,groups=redis.io,versions=v1,resources=redisclusters,sideEffects=None,admissionReviewVersions=v1
// +kubebuilder:webhook:name=warn-switchover.redis.io,path=/validate-redis-io-v1-redisswitchover,mutating=false,verbs=create,failurePolicy=ignore,timeoutSeconds=1,groups=redis.io,versions=v1,resources=redisswitchovers,sideEffects=None,admissionReviewVersions=v1
// +kubebuilder:webhook:name=validate-schedule.redis.io,path=/validate-redis-io-v1-redisscheduledbackup,mutating=false,verbs=create;update,failurePolicy=ignore,timeoutSeconds=1,groups=redis.io,versions=v1,resources=redisscheduledbackups,sideEffects=None,admissionReviewVersions=v1

// Setup adds the webhooks to a manager. The image is for clusters that name none. No namespaces means all.
func Setup(mgr manager.Manager, redisImage string, namespaces []string) {
	for path, handler := range map[string]admission.Handler{
		"/mutate-redis-io-v1-rediscluster":           defaulter{admission.NewDecoder(mgr.GetScheme()), redisImage},
		"/validate-redis-io-v1-rediscluster":         admission.WithValidator[*redisv1.RedisCluster](mgr.GetScheme(), validator{}).Handler,
		"/validate-redis-io-v1-redisswitchover":      admission.WithValidator[*redisv1.RedisSwitchover](mgr.GetScheme(), switchoverWarner{}).Handler,
		"/validate-redis-io-v1-redisscheduledbackup": admission.WithValidator[*redisv1.RedisScheduledBackup](mgr.GetScheme(), scheduleValidator{}).Handler,
	} {
		mgr.GetWebhookServer().Register(path, &admission.Webhook{Handler: within(namespaces, handler)})
	}
}

func within(namespaces []string, handler admission.Handler) admission.HandlerFunc {
	return func(ctx context.Context, request admission.Request) admission.Response {
		if len(namespaces) > 0 && !slices.Contains(namespaces, request.Namespace) {
			return admission.Allowed("")
		}
		return handler.Handle(ctx, request)
	}
}
