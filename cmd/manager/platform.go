package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
	ctrl "sigs.k8s.io/controller-runtime"

	"github.com/redisoperator/redis-operator/controllers/cluster"
	"github.com/redisoperator/redis-operator/internal/notify"
)

// discoverPlatform waits for the API server. An operator that exited instead would be in the kubelet's
// back-off, for minutes, just when an outage ends.
func discoverPlatform(ctx context.Context, config *rest.Config, namespace string) (cluster.Platform, error) {
	config = rest.CopyConfig(config)
	config.Timeout = 2 * time.Second
	clients, err := kubernetes.NewForConfig(config)
	if err != nil {
		return cluster.Platform{}, err
	}
	for {
		platform, err := readPlatform(ctx, clients, namespace)
		if err == nil {
			return platform, nil
		}
		ctrl.Log.Info("Waiting for the API server", "error", err.Error())
		if !notify.Wait(ctx, nil, time.Second) {
			return platform, ctx.Err()
		}
	}
}

func readPlatform(ctx context.Context, clients kubernetes.Interface, namespace string) (cluster.Platform, error) {
	platform := cluster.Platform{
		RedisImage:   cmp.Or(os.Getenv("RELATED_IMAGE_REDIS"), "redis:8.0"),
		ManagerImage: os.Getenv("RELATED_IMAGE_INSTANCE_MANAGER"),
	}
	groups, err := clients.Discovery().ServerGroups()
	if err != nil {
		return platform, err
	}
	platform.AssignsUsers = slices.ContainsFunc(groups.Groups, func(group metav1.APIGroup) bool { return group.Name == "security.openshift.io" })
	if platform.ManagerImage != "" {
		return platform, nil
	}
	// The operator's own image has the instance manager too, wherever the user has put that image.
	pod, err := clients.CoreV1().Pods(namespace).Get(ctx, os.Getenv("POD_NAME"), metav1.GetOptions{})
	if err != nil {
		return platform, fmt.Errorf("read the operator's own pod, as RELATED_IMAGE_INSTANCE_MANAGER is unset: %w", err)
	}
	own := slices.IndexFunc(pod.Spec.Containers, func(container corev1.Container) bool { return container.Name == "manager" })
	platform.ManagerImage = pod.Spec.Containers[max(own, 0)].Image
	return platform, nil
}
