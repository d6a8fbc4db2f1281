package webhooks

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metavalidation "k8s.io/apimachinery/pkg/apis/meta/v1/validation"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/apimachinery/pkg/util/validation/field"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/operator/owned"
	"github.com/redisoperator/redis-operator/internal/operator/podspec"
	"github.com/redisoperator/redis-operator/internal/redis/conf"
)

var (
	specPath        = field.NewPath("spec")
	annotationsPath = field.NewPath("metadata", "annotations")
)

type validator struct{}

func (validator) ValidateCreate(_ context.Context, cluster *redisv1.RedisCluster) (admission.Warnings, error) {
	found := problems(cluster)
	if spec := &cluster.Spec; spec.Bootstrap != nil && spec.Source() != nil && spec.WantsPromotion() {
		found = append(found, field.Forbidden(specPath.Child("replicaMode"), "a new cluster takes its data from either this or spec.bootstrap"))
	}
	return warnings(&cluster.Spec), refusal(cluster, found)
}

func (validator) ValidateUpdate(_ context.Context, old, cluster *redisv1.RedisCluster) (admission.Warnings, error) {
	// What got in while the webhook was down must not block every later change, a fence least of all.
	known := problems(old)
	found := slices.DeleteFunc(problems(cluster), func(problem *field.Error) bool {
		return slices.ContainsFunc(known, func(k *field.Error) bool { return k.Error() == problem.Error() })
	})
	err := refusal(cluster, slices.Concat(found, checkPause(old, cluster), checkStandby(old, cluster)))
	if equality.Semantic.DeepEqual(old.Spec, cluster.Spec) {
		return nil, err
	}
	advice := warnings(&cluster.Spec)
	if old.Spec.Gated() && cluster.Spec.Mode == redisv1.ModeSentinel {
		advice = append(advice, "sentinel mode has no sync gate: a rollout removes it, and a failover can then lose acknowledged writes")
	}
	if old.Spec.Gated() && old.Spec.LeasesShards() && !cluster.Spec.LeasesShards() {
		advice = append(advice, "failoverPolicy Vote has no sync gate: a rollout removes it, and a failover can then lose acknowledged writes")
	}
	if !old.Spec.Gated() && cluster.Spec.Gated() && !old.Spec.LeasesShards() && cluster.Spec.LeasesShards() && cluster.Spec.SyncPolicy == "" {
		advice = append(advice, "under failoverPolicy Lease, spec.minSyncReplicas turns the sync gate on, by a rollout; to do without, set spec.syncPolicy to Connected")
	}
	return advice, err
}

func (validator) ValidateDelete(context.Context, *redisv1.RedisCluster) (admission.Warnings, error) {
	return nil, nil
}

func refusal(cluster *redisv1.RedisCluster, problems field.ErrorList) error {
	if len(problems) == 0 {
		return nil
	}
	return apierrors.NewInvalid(redisv1.GroupVersion.WithKind("RedisCluster").GroupKind(), cluster.Name, problems)
}

func problems(cluster *redisv1.RedisCluster) field.ErrorList {
	spec := &cluster.Spec
	_, options := conf.FromSpec(spec)
	if _, err := conf.UsersOf(spec); err != nil {
		path := specPath.Child("users")
		if strings.HasPrefix(err.Error(), "spec.defaultUser") {
			path = specPath.Child("defaultUser", "rules")
		}
		options = append(options, field.Forbidden(path, err.Error()))
	}
	if name := spec.ConnectionUser; name != "" && name != conf.ApplicationUser && !slices.ContainsFunc(spec.Users, func(user redisv1.User) bool { return user.Name == name }) {
		options = append(options, field.Invalid(specPath.Child("connectionUser"), name, "must be one of spec.users, whose passwords the operator can read"))
	}
	return slices.Concat(options, checkAnnotations(cluster), checkMemory(spec), checkSecretNames(cluster), checkServices(spec), checkExternalAccess(cluster), checkRecovery(cluster),
		podspec.CheckTemplates(cluster),
		owned.CheckMetadata(spec.InheritedMetadata, specPath.Child("inheritedMetadata")),
		owned.CheckMetadata(spec.PodMetadata, specPath.Child("podMetadata")),
		owned.CheckMetadata(spec.ServiceAccountMetadata, specPath.Child("serviceAccountMetadata")),
		owned.CheckMetadata(spec.Monitoring.PodMonitorMetadata, specPath.Child("monitoring", "podMonitorMetadata")),
		metavalidation.ValidateLabels(spec.NodeSelector, specPath.Child("nodeSelector")),
	)
}

// checkPause keeps a paused cluster's shape. Failovers go on, and would count on instances that are not being made or removed.
func checkPause(old, cluster *redisv1.RedisCluster) field.ErrorList {
	was, is := &old.Spec, &cluster.Spec
	if !cluster.Paused() || was.Mode == is.Mode && was.MinSyncReplicas == is.MinSyncReplicas && was.Size() == is.Size() &&
		was.Sentinels().Instances == is.Sentinels().Instances {
		return nil
	}
	return field.ErrorList{field.Forbidden(specPath, "the mode, minSyncReplicas and the number of pods cannot change in a pause; "+
		"remove the annotation "+redisv1.AnnotationReconciliation)}
}

func checkServices(spec *redisv1.RedisClusterSpec) (problems field.ErrorList) {
	all := map[string]redisv1.ServiceSettings{
		"leader": spec.Services.Leader, "replica": spec.Services.Replica, "any": spec.Services.Any, "sentinel": spec.Services.Sentinel,
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		problems = append(problems, checkService(all[name], specPath.Child("services", name))...)
	}
	if spec.Mode != redisv1.ModeSentinel && !equality.Semantic.DeepEqual(spec.Services.Sentinel, redisv1.ServiceSettings{}) {
		problems = append(problems, field.Forbidden(specPath.Child("services", "sentinel"), "needs spec.mode sentinel"))
	}
	return problems
}

func checkService(settings redisv1.ServiceSettings, path *field.Path) field.ErrorList {
	problems := owned.CheckMetadata(redisv1.Metadata{Labels: settings.Labels, Annotations: settings.Annotations}, path)
	for i, cidr := range settings.LoadBalancerSourceRanges {
		problems = append(problems, validation.IsValidCIDRForLegacyField(path.Child("loadBalancerSourceRanges").Index(i), cidr, false, nil)...)
	}
	return problems
}

func checkExternalAccess(cluster *redisv1.RedisCluster) field.ErrorList {
	access, path := cluster.Spec.ExternalAccess, specPath.Child("externalAccess")
	if access == nil {
		return nil
	}
	problems := owned.CheckMetadata(redisv1.Metadata{Annotations: access.Annotations}, path)
	if host := access.Fill(access.HostTemplate, cluster.SentinelPodName(0), cluster.Namespace); host != "" && len(validation.IsDNS1123Subdomain(host)) > 0 {
		problems = append(problems, field.Invalid(path.Child("hostTemplate"), access.HostTemplate,
			"must be a DNS name in lower case, with no port, in which only {pod} and {namespace} are filled in"))
	}
	return problems
}

func checkAnnotations(cluster *redisv1.RedisCluster) (problems field.ErrorList) {
	refuse := func(annotation, rule string) {
		problems = append(problems, field.Invalid(annotationsPath.Key(annotation), fmt.Sprintf("%.200s", cluster.Annotations[annotation]), rule))
	}
	fences, err := cluster.Fences()
	if err != nil {
		refuse(redisv1.AnnotationFencedInstances, err.Error())
	}
	for _, name := range fences.All {
		// A misspelt name would leave running the very Redis that the user believes stopped.
		if _, ok := cluster.Ordinal(name); !ok && name != redisv1.FenceAll {
			refuse(redisv1.AnnotationFencedInstances, fmt.Sprintf("%.70q is not a pod of this cluster, such as %q", name, cluster.PodName(0)))
		}
	}
	switch value := cluster.Annotations[redisv1.AnnotationHibernation]; {
	case slices.Contains([]string{"", "off", "false"}, value):
	case value != "on" && value != "true":
		refuse(redisv1.AnnotationHibernation, `must be "on", "off", "true" or "false"`)
	case !cluster.Hibernating():
		refuse(redisv1.AnnotationHibernation, "the data would be lost: it needs storage.type pvc, and appendonly or save")
	}
	if cluster.Annotations[redisv1.AnnotationReconciliation] != "" && !cluster.Paused() {
		refuse(redisv1.AnnotationReconciliation, `must be "paused"; remove it to resume`)
	}
	if !slices.Contains([]string{"", "true", "false"}, cluster.Annotations[redisv1.AnnotationApprovePrimaryUpdate]) {
		refuse(redisv1.AnnotationApprovePrimaryUpdate, `must be "true" to approve`)
	}
	return problems
}

func checkMemory(spec *redisv1.RedisClusterSpec) field.ErrorList {
	path, memory, limit := specPath.Child("memory"), spec.Memory, spec.Resources.Limits.Memory()
	refuseSize := func(rule string) field.ErrorList {
		return field.ErrorList{field.Invalid(path.Child("maxMemory"), memory.MaxMemory.String(), rule)}
	}
	switch size := memory.MaxMemory; {
	case memory.MaxMemoryPercent != nil && limit.IsZero():
		return field.ErrorList{field.Invalid(path.Child("maxMemoryPercent"), *memory.MaxMemoryPercent, "needs spec.resources.limits.memory")}
	case size == nil || size.IsZero():
		return nil
	case size.CmpInt64(1_000_000) < 0:
		return refuseSize(`must be 0 or at least 1M; mind that "m" is a thousandth of a byte, and "Mi" a mebibyte`)
	case !limit.IsZero() && size.Cmp(*limit) > 0:
		return refuseSize(fmt.Sprintf("must not exceed spec.resources.limits.memory (%s)", limit))
	default:
		return nil
	}
}

func checkSecretNames(cluster *redisv1.RedisCluster) (problems field.ErrorList) {
	const taken = "another Secret of this cluster has that name"
	if cluster.AuthSecretName() == cluster.InternalSecretName() {
		problems = append(problems, field.Invalid(specPath.Child("authSecret", "name"), cluster.AuthSecretName(), taken))
	}
	if secret := cluster.Spec.ConnectionSecret; secret != nil && (secret.Name == cluster.AuthSecretName() || secret.Name == cluster.InternalSecretName()) {
		problems = append(problems, field.Invalid(specPath.Child("connectionSecret", "name"), secret.Name, taken))
	}
	return problems
}
