package plugin

import (
	"regexp"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

const redacted = "REDACTED"

// Each of these says what is known to be harmless. Whatever else a person or a tool may have written is redacted.
var (
	harmlessAnnotation = regexp.MustCompile(`^(redis\.io|(pv|volume|volumes|volume\.beta|endpoints)\.kubernetes\.io)/|^kubectl\.kubernetes\.io/default-container$`)
	harmlessWord       = regexp.MustCompile(`(?i)^(-?\d+([kmg]b?|%)?|""|yes|no|always|everysec|debug|verbose|notice|warning|nothing|normal|replica|slave|pubsub|` +
		`disabled|swapdb|on-empty-db|noeviction|(allkeys|volatile)-(lru|lfu|random|ttl))$`)
	// Under such a name, even a number may be a password.
	privateOption = regexp.MustCompile(`(?i)pass|auth|secret|token|user|rename`)
	// passwordRule matches the rules of an ACL that add or remove a password, or its hash.
	passwordRule = regexp.MustCompile(`(^|[\s"'])([><#!])([^\s"']+)`)
)

// ownContainer reports whether the operator has made a container. One that was injected could hold or print anything.
func ownContainer(name string) bool {
	return slices.Contains([]string{redisv1.RedisContainer, redisv1.ManagerContainer, "install-supervisor", "manager"}, name)
}

// redact removes from an object all that could hold a secret. The censor learns what a message could repeat.
func redact(object client.Object, c *censor) {
	object.SetManagedFields(nil)
	redactAnnotations(object.GetAnnotations())
	switch o := object.(type) {
	case *redisv1.RedisCluster:
		redactSpec(&o.Spec, c)
	case *corev1.Pod:
		redactPod(o)
	case *corev1.Node:
		o.Status.Images = nil
	}
}

func redactAnnotations(annotations map[string]string) {
	for key := range annotations {
		if !harmlessAnnotation.MatchString(key) {
			annotations[key] = redacted
		}
	}
}

func redactSpec(spec *redisv1.RedisClusterSpec, c *censor) {
	for _, annotations := range []map[string]string{
		spec.PodMetadata.Annotations, spec.ServiceAccountMetadata.Annotations, spec.Monitoring.PodMonitorMetadata.Annotations,
		spec.Services.Leader.Annotations, spec.Services.Replica.Annotations, spec.Services.Any.Annotations,
	} {
		redactAnnotations(annotations)
	}
	for name, value := range spec.Redis {
		unknown := func(word string) bool { return !harmlessWord.MatchString(word) }
		if privateOption.MatchString(name) || slices.ContainsFunc(strings.Fields(string(value)), unknown) {
			c.learn(string(value))
			c.learnRules(string(value))
			spec.Redis[name] = redacted
		}
	}
	for i, user := range spec.Users {
		c.learnRules(user.Rules)
		spec.Users[i].Rules = passwordRule.ReplaceAllString(user.Rules, "${1}${2}"+redacted)
	}
}

func redactPod(pod *corev1.Pod) {
	for _, containers := range [][]corev1.Container{pod.Spec.InitContainers, pod.Spec.Containers} {
		for i, c := range containers {
			if !ownContainer(c.Name) {
				containers[i] = corev1.Container{Name: c.Name, Image: c.Image, Ports: c.Ports, Resources: c.Resources, RestartPolicy: c.RestartPolicy}
			}
			for j, variable := range containers[i].Env {
				if variable.Value != "" {
					containers[i].Env[j].Value = redacted
				}
			}
		}
	}
	for i, c := range pod.Spec.EphemeralContainers {
		pod.Spec.EphemeralContainers[i].EphemeralContainerCommon = corev1.EphemeralContainerCommon{Name: c.Name, Image: c.Image}
	}
	for _, volume := range pod.Spec.Volumes {
		if volume.CSI != nil {
			volume.CSI.VolumeAttributes = nil
		} else if volume.FlexVolume != nil {
			volume.FlexVolume.Options = nil
		}
	}
	for _, status := range slices.Concat(pod.Status.InitContainerStatuses, pod.Status.ContainerStatuses, pod.Status.EphemeralContainerStatuses) {
		for _, end := range []*corev1.ContainerStateTerminated{status.State.Terminated, status.LastTerminationState.Terminated} {
			if end != nil && end.Message != "" && !ownContainer(status.Name) {
				end.Message = redacted
			}
		}
	}
}
