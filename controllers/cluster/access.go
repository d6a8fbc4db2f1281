package cluster

import (
	"context"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/decide/sharding"
)

// applyAccess lets the instance managers at their own cluster, its internal Secret and its Leases, and at nothing else.
func (r *Reconciler) applyAccess(ctx context.Context, cluster *redisv1.RedisCluster) error {
	name := cluster.ServiceAccountName()
	account := &corev1.ServiceAccount{}
	if err := r.Writer.Apply(ctx, cluster, name, account, cluster.Spec.ServiceAccountMetadata, func() {
		account.AutomountServiceAccountToken = new(false)
	}); err != nil {
		return err
	}

	rule := func(group, resource string, names []string, verbs ...string) rbacv1.PolicyRule {
		return rbacv1.PolicyRule{APIGroups: []string{group}, Resources: []string{resource}, ResourceNames: names, Verbs: verbs}
	}
	role := &rbacv1.Role{}
	if err := r.Writer.Apply(ctx, cluster, name, role, redisv1.Metadata{}, func() {
		role.Rules = []rbacv1.PolicyRule{
			rule(redisv1.GroupVersion.Group, "redisclusters", []string{cluster.Name}, "get", "watch"),
			rule(corev1.GroupName, "secrets", []string{cluster.InternalSecretName()}, "get", "watch"),
			rule(coordinationv1.GroupName, "leases", leaseNames(cluster), "get", "watch", "update"),
		}
	}); err != nil {
		return err
	}

	binding := &rbacv1.RoleBinding{}
	return r.Writer.Apply(ctx, cluster, name, binding, redisv1.Metadata{}, func() {
		binding.RoleRef = rbacv1.RoleRef{APIGroup: rbacv1.GroupName, Kind: "Role", Name: name}
		binding.Subjects = []rbacv1.Subject{{Kind: rbacv1.ServiceAccountKind, Namespace: cluster.Namespace, Name: name}}
	})
}

func leaseNames(cluster *redisv1.RedisCluster) []string {
	names := []string{cluster.LeaseName()}
	for _, shard := range sharding.WithLeases(cluster) {
		names = append(names, cluster.ShardLeaseName(shard))
	}
	return names
}
