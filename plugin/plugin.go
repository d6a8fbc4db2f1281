// Package plugin is "kubectl redis". It acts as any user could: it edits annotations, creates requests, and reads
// status. Each verb has a file, in which what it decides is a function that needs no cluster.
package plugin

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/cli-runtime/pkg/genericclioptions"
	"k8s.io/cli-runtime/pkg/genericiooptions"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/internal/version"
)

// completerName is the program that kubectl asks for this plugin's completions.
const completerName = "kubectl_complete-redis"

// Streams are the standard streams. Keyboard and Screen say that In and Out are terminals.
type Streams struct {
	genericiooptions.IOStreams
	Keyboard, Screen bool
}

// app is one run of the plugin.
type app struct {
	Streams
	kube
	config *genericclioptions.ConfigFlags
	output output
	yes    bool
	// accepted holds the risks that the user has agreed to.
	accepted []string
}

// exitCode is a failure that another program has explained already.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

// Run carries out a command line, which begins with the program's name, and returns the exit code.
func Run(ctx context.Context, args []string, streams Streams) int {
	program, args := filepath.Base(args[0]), args[1:]
	if strings.TrimSuffix(program, ".exe") == completerName {
		args = append([]string{cobra.ShellCompRequestCmd}, args...)
	}
	root := (&app{Streams: streams, config: genericclioptions.NewConfigFlags(true)}).command()
	root.SetArgs(args)
	err := root.ExecuteContext(ctx)
	if code, explained := errors.AsType[exitCode](err); explained {
		return int(code)
	} else if err != nil {
		fmt.Fprintln(streams.ErrOut, "error:", err)
		return 1
	}
	return 0
}

func (a *app) command() *cobra.Command {
	root := &cobra.Command{
		Use:           "kubectl-redis",
		Short:         "Look at and operate RedisClusters",
		Annotations:   map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl redis"},
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetIn(a.In)
	root.SetOut(a.Out)
	root.SetErr(a.ErrOut)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	a.config.AddFlags(root.PersistentFlags())
	completeFlag(root, "namespace", a.completeNamespace)
	completeFlag(root, "context", a.completeContext)
	root.AddCommand(a.statusCommand(), a.switchoverCommand(), a.fenceCommand(), a.unfenceCommand(), a.restartCommand(),
		a.promoteCommand(), a.backupCommand(), a.restoreCommand(), a.hibernateCommand(), a.wakeCommand(),
		a.cliCommand(), a.configCommand(), a.logsCommand(), a.reportCommand())
	return root
}

// anyNumber is the limit of a verb that takes a list.
const anyNumber = -1

// onCluster makes a verb of a command. Its first argument names a cluster, and up to limit more may follow.
func (a *app) onCluster(cmd *cobra.Command, limit int, run func(ctx context.Context, cluster *redisv1.RedisCluster, args []string) error) *cobra.Command {
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = a.completeArguments(0, nil)
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 0 || args[0] == "" || cmd.ArgsLenAtDash() == 0:
			return fmt.Errorf("name a RedisCluster: %s", cmd.UseLine())
		case limit != anyNumber && len(args) > 1+limit:
			return fmt.Errorf("unexpected argument %q: %s", args[1+limit], cmd.UseLine())
		default:
			return nil
		}
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := a.connect(); err != nil {
			return err
		}
		cluster, err := a.findCluster(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		return run(cmd.Context(), cluster, args[1:])
	}
	return cmd
}
