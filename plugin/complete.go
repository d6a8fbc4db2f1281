package plugin

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// completionTimeout keeps an API server that is away from freezing the user's shell.
const completionTimeout = 5 * time.Second

func completeFlag(cmd *cobra.Command, name string, complete cobra.CompletionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(name, complete); err != nil {
		panic(err) // There is no such flag.
	}
}

// completion offers those of the names that begin as typed, and that the command line does not have yet.
func (a *app) completion(names func(ctx context.Context, args []string) ([]string, error)) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
		defer cancel()
		var found []string
		err := a.connect()
		if err == nil {
			found, err = names(ctx, args)
		}
		if err != nil {
			cobra.CompDebugln(err.Error(), false)
		}
		return slices.DeleteFunc(found, func(name string) bool {
			return !strings.HasPrefix(name, typed) || len(args) > 0 && slices.Contains(args[1:], name)
		}), cobra.ShellCompDirectiveNoFileComp
	}
}

// completeArguments offers a cluster, and after it up to limit of its pods.
func (a *app) completeArguments(limit int, pods func(*redisv1.RedisCluster) []string) cobra.CompletionFunc {
	return a.completion(func(ctx context.Context, args []string) ([]string, error) {
		switch {
		case len(args) == 0:
			return a.clusterNames(ctx)
		case limit != anyNumber && len(args) > limit:
			return nil, nil
		default:
			return a.namesIn(ctx, args, pods)
		}
	})
}

// completeFromCluster offers, for a flag, names from the cluster that the command line has named.
func (a *app) completeFromCluster(names func(*redisv1.RedisCluster) []string) cobra.CompletionFunc {
	return a.completion(func(ctx context.Context, args []string) ([]string, error) { return a.namesIn(ctx, args, names) })
}

func (a *app) namesIn(ctx context.Context, args []string, names func(*redisv1.RedisCluster) []string) ([]string, error) {
	if len(args) == 0 {
		return nil, nil
	}
	cluster := &redisv1.RedisCluster{}
	if err := a.get(ctx, args[0], cluster); err != nil {
		return nil, err
	}
	return names(cluster), nil
}

func (a *app) completeNamespace(cmd *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return a.completion(func(ctx context.Context, _ []string) (names []string, _ error) {
		list, err := a.core.Namespaces().List(ctx, metav1.ListOptions{})
		if err != nil {
			return nil, err
		}
		for _, namespace := range list.Items {
			names = append(names, namespace.Name)
		}
		return names, nil
	})(cmd, nil, typed)
}

// completeContext needs no current context.
func (a *app) completeContext(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	config, err := a.config.ToRawKubeConfigLoader().RawConfig()
	if err != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	names := slices.Sorted(maps.Keys(config.Contexts))
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, typed) }), cobra.ShellCompDirectiveNoFileComp
}
