package v1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// RedisCluster is a Redis primary and its replicas or, in cluster mode, several of those.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=redis
// +kubebuilder:subresource:status
// +kubebuilder:subresource:scale:specpath=.spec.instances,statuspath=.status.instances,selectorpath=.status.selector
// +kubebuilder:printcolumn:name="Mode",type=string,JSONPath=`.spec.mode`
// +kubebuilder:printcolumn:name="Instances",type=integer,JSONPath=`.status.instances`
// +kubebuilder:printcolumn:name="Ready",type=integer,JSONPath=`.status.readyInstances`
// +kubebuilder:printcolumn:name="Primary",type=string,JSONPath=`.status.currentPrimary`
// +kubebuilder:printcolumn:name="Phase",type=string,JSONPath=`.status.phase`
// +kubebuilder:printcolumn:name="Epoch",type=integer,JSONPath=`.status.epoch`,priority=1
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:validation:XValidation:rule="size(self.metadata.name) <= 50 && self.metadata.name.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')",messageExpression="'metadata.name \"%s\" must have at most 50 characters, start with a letter, and hold only a-z, 0-9 and \"-\": Services and pods are named after it'.format([self.metadata.name])"
// +kubebuilder:validation:XValidation:rule="quantity(string(self.spec.storage.size)).compareTo(quantity(string(oldSelf.spec.storage.size))) >= 0 || has(oldSelf.status) && has(oldSelf.status.storageSize) && quantity(string(self.spec.storage.size)).compareTo(quantity(string(oldSelf.status.storageSize))) >= 0",fieldPath=".spec.storage.size",message="cannot be lowered below what the claims have, as volumes never shrink"
// +kubebuilder:validation:XValidation:rule="!(has(oldSelf.spec.replicaMode) && oldSelf.spec.replicaMode.enabled) || has(self.spec.replicaMode) && self.spec.replicaMode.enabled || has(oldSelf.status) && has(oldSelf.status.epoch)",fieldPath=".spec.replicaMode",message="cannot be disabled until the cluster has a primary: set its promote, and wait for Ready"
type RedisCluster struct {
	metav1.TypeMeta `json:",inline"`
	// +optional
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// +kubebuilder:default={mode:standalone,instances:1,minSyncReplicas:0}
	// +optional
	Spec RedisClusterSpec `json:"spec,omitzero"`
	// +optional
	Status RedisClusterStatus `json:"status,omitzero"`
}

// RedisClusterList is a list of RedisClusters.
//
// +kubebuilder:object:root=true
type RedisClusterList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []RedisCluster `json:"items"`
}
