package webhooks

import (
	"reflect"
	"strings"

	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/util/validation/field"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/clusterstatus"
	"github.com/redisoperator/redis-operator/internal/redisconf"
)

const noRollout = "this change needs a rollout, which this version cannot do"

// needsRollout refuses the changes that running pods would not take up. Before the first primary, pods
// are simply replaced; and a change that got in while the webhook was down can be reverted.
func needsRollout(old, cluster *redisv1.RedisCluster) (problems field.ErrorList) {
	if value := cluster.Annotations[redisv1.AnnotationRestartedAt]; value != "" && value != old.Annotations[redisv1.AnnotationRestartedAt] {
		problems = append(problems, field.Invalid(annotationsPath.Key(redisv1.AnnotationRestartedAt), value, noRollout))
	}
	if old.Status.CurrentPrimary == "" || clusterstatus.Get(old.Status.Conditions, redisv1.ConditionConfigured).Reason == redisv1.ReasonRestartNeeded {
		return problems
	}

	before, after := reflect.ValueOf(old.Spec.PodSettings), reflect.ValueOf(cluster.Spec.PodSettings)
	for i := range after.NumField() {
		if value := after.Field(i).Interface(); !equality.Semantic.DeepEqual(before.Field(i).Interface(), value) {
			name, _, _ := strings.Cut(after.Type().Field(i).Tag.Get("json"), ",")
			problems = append(problems, field.Invalid(specPath.Child(name), value, noRollout))
		}
	}

	was, _ := redisconf.FromSpec(&old.Spec)
	now, _ := redisconf.FromSpec(&cluster.Spec)
	for _, name := range redisconf.Differences(was.Boot, now.Boot) {
		problems = append(problems, field.Invalid(specPath.Child("redis").Key(name), now.Boot[name], "Redis reads it only at its start: "+noRollout))
	}
	return problems
}
