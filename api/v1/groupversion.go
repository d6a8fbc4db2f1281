// Package v1 is the redis.io/v1 API: its types, its validation rules, and the names of the labels,
// annotations, conditions and objects that users see.
//
// +kubebuilder:object:generate=true
// +groupName=redis.io
package v1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion is the group and version of every kind in this package.
var GroupVersion = schema.GroupVersion{Group: "redis.io", Version: "v1"}

// AddToScheme registers the kinds of this package.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion, &RedisCluster{}, &RedisClusterList{}, &RedisSwitchover{}, &RedisSwitchoverList{},
		&RedisBackup{}, &RedisBackupList{}, &RedisScheduledBackup{}, &RedisScheduledBackupList{})
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
