package plugin

import (
	"archive/tar"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"time"

	"github.com/spf13/cobra"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// Report is what report prints under -o.
type Report struct {
	File  string   `json:"file"`
	Holds []string `json:"holds"`
	// Missing says what could not be read, and why.
	Missing []string `json:"missing,omitempty"`
}

func (a *app) reportCommand() *cobra.Command {
	b := &bundle{files: map[string][]byte{}}
	cmd := &cobra.Command{
		Use:   "report CLUSTER",
		Short: "Write a support bundle, with no secrets",
		Long: `Write a support bundle: the cluster's objects, events and logs, what its instance managers say,
and the operator's pods and logs. What cannot be read is listed in missing.txt.

It holds no value of any Secret. Annotations, environment variables and options that could
hold one are redacted, and the cluster's passwords and keys are struck out of every file.`,
		Example: "  kubectl redis report example --file example.tar.gz",
	}
	file := cmd.Flags().StringP("file", "f", "", "The file to create, or - for stdout; by default it is named after the cluster and the time")
	cmd.Flags().StringVar(&b.operatorNamespace, "operator-namespace", "redis-operator-system", "Where the operator runs")
	cmd.Flags().Int64Var(&b.tail, "tail", 10_000, "The most lines to take of each log; 0 takes no logs")
	a.addOutputFlag(cmd)
	return a.onCluster(cmd, 0, func(ctx context.Context, cluster *redisv1.RedisCluster, _ []string) error {
		now := time.Now()
		name := fmt.Sprintf("redis-report-%s-%s", cluster.Name, now.UTC().Format("20060102-150405"))
		fill := func(to io.Writer) error {
			b.kube = a.kube
			if err := b.collect(ctx, cluster, a.ErrOut); err != nil {
				return err
			}
			return b.pack(to, name, now)
		}
		switch {
		case b.tail < 0:
			return fmt.Errorf("--tail is %d, and must not be negative", b.tail)
		case *file == "-" && (a.Screen || a.output.format != ""):
			return errors.New("--file - writes an archive to stdout: redirect that, and give no --output")
		case *file == "-":
			return fill(a.Out)
		}
		report := Report{File: cmp.Or(*file, name+".tar.gz")}
		if err := createFile(report.File, fill); err != nil {
			return err
		}
		if report.Holds, report.Missing = slices.Sorted(maps.Keys(b.files)), b.missing; a.output.format != "" {
			return printDocument(a, report)
		}
		_, err := fmt.Fprintf(a.Out, "Wrote %s, with %d files\n", report.File, len(report.Holds))
		return err
	})
}

// createFile replaces no file, and leaves no half of one.
func createFile(name string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(fill(file), file.Close()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return nil
}

// pack is the only way out of a bundle, so no file escapes the censor.
func (b *bundle) pack(to io.Writer, directory string, now time.Time) error {
	zipped := gzip.NewWriter(to)
	archive := tar.NewWriter(zipped)
	for _, name := range slices.Sorted(maps.Keys(b.files)) {
		text := b.censor.strike(b.files[name])
		if err := archive.WriteHeader(&tar.Header{Name: path.Join(directory, name), Mode: 0o600, Size: int64(len(text)), ModTime: now}); err != nil {
			return err
		}
		if _, err := archive.Write(text); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), zipped.Close())
}
