package lab

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const (
	toolsDir        = "test/lab/tools"
	prebuiltSetting = "LAB_PREBUILT"
)

type program struct {
	module, path string
	flags        []string
}

func kubernetes(name string) program {
	const version = " -X k8s.io/component-base/version."
	return program{"kubernetes", "k8s.io/kubernetes/cmd/" + name,
		[]string{"-ldflags=-s -w" + version + "gitVersion=v" + sourceRelease + version + "gitMajor=1" + version + "gitMinor=37"}}
}

func containerd(name string) program {
	return program{"runtime", "github.com/containerd/containerd/v2/cmd/" + name, []string{"-ldflags=-s -w", "-tags=no_btrfs,no_devmapper,no_zfs"}}
}

var programs = map[string]program{
	"kube-apiserver": kubernetes("kube-apiserver"), "kube-controller-manager": kubernetes("kube-controller-manager"),
	"kube-scheduler": kubernetes("kube-scheduler"), "kube-proxy": kubernetes("kube-proxy"),
	"kubelet": kubernetes("kubelet"), "kubectl": kubernetes("kubectl"),
	"containerd": containerd("containerd"), "containerd-shim-runc-v2": containerd("containerd-shim-runc-v2"), "ctr": containerd("ctr"),
	"etcd":    {"runtime", "go.etcd.io/etcd/server/v3", []string{"-ldflags=-s -w"}},
	"coredns": {"dns", ".", []string{"-ldflags=-s -w"}},
}

func olm(path string) program {
	return program{"olm", path, []string{"-ldflags=-s -w", "-tags=containers_image_openpgp"}}
}

func certManager(name string) program {
	return program{"cert-manager", certManagerModule + "/cmd/" + name, []string{"-ldflags=-s -w"}}
}

// addonPrograms are built only when their add-on is installed, or a test needs them.
var addonPrograms = map[string]program{
	"olm": olm(olmModule + "/cmd/olm"), "catalog": olm(olmModule + "/cmd/catalog"),
	"cpb": olm(olmModule + "/util/cpb"), "copy-content": olm(olmModule + "/cmd/copy-content"),
	"opm": olm("github.com/operator-framework/operator-registry/cmd/opm"), "grpc_health_probe": olm("github.com/grpc-ecosystem/grpc-health-probe"),
	"cert-manager": certManager("controller"), "cainjector": certManager("cainjector"),
	"versitygw":       {"versitygw", "github.com/versity/versitygw/cmd/versitygw", []string{"-ldflags=-s -w"}},
	"fake-gcs-server": {"fake-gcs-server", "github.com/fsouza/fake-gcs-server", []string{"-ldflags=-s -w"}},
}

// Build installs the Debian packages that the lab needs, and builds its programs.
func (l *Lab) Build(ctx context.Context) error {
	root, err := Checkout()
	if err != nil {
		return err
	}
	install := l.command(ctx, filepath.Join(root, "hack", "require"), "runc=runc", "/usr/lib/cni/ptp=containernetworking-plugins",
		"nft=nftables", "iptables=iptables", "conntrack=conntrack", "ip=iproute2", "nsenter=util-linux", "/bin/busybox=busybox-static",
		"redis-server=redis-server")
	install.Stdout, install.Stderr = l.Progress, l.Progress
	if err := install.Run(); err != nil {
		return fmt.Errorf("install the lab's packages: %w", err)
	}
	return l.BuildPrograms(ctx, slices.Sorted(maps.Keys(programs))...)
}

// BuildPrograms builds those of the named programs that do not come ready-made, and whose sources have changed since they
// were last built.
func (l *Lab) BuildPrograms(ctx context.Context, names ...string) error {
	root, err := Checkout()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(l.Bin, 0o755); err != nil {
		return err
	}
	// The tests of several packages may ask at once.
	lock, err := os.Open(l.Bin)
	if err != nil {
		return err
	}
	defer lock.Close()
	if err := unix.Flock(int(lock.Fd()), unix.LOCK_EX); err != nil {
		return fmt.Errorf("lock %s: %w", l.Bin, err)
	}
	if err := l.fetchReadyMade(ctx, root); err != nil {
		return err
	}
	for i, name := range names {
		p, known := programs[name]
		if !known {
			p, known = addonPrograms[name]
		}
		if !known {
			return fmt.Errorf("the lab has no program %q", name)
		}
		if l.readyMade(name) {
			continue
		}
		dir, output := filepath.Join(root, toolsDir, p.module), filepath.Join(l.Bin, name)
		stamp, err := p.stamp(dir)
		if err != nil {
			return err
		}
		built, _ := os.ReadFile(output + ".stamp") //nolint:errcheck // With no stamp, it is built.
		if _, err := os.Stat(output); err == nil && string(built) == stamp {
			continue
		}
		l.report("building %s (%d of %d); it is kept in %s", name, i+1, len(names), l.Bin)
		if err := l.compile(ctx, dir, slices.Concat(p.flags, []string{"-o", output, p.path})...); err != nil {
			return fmt.Errorf("build %s: %w", name, err)
		}
		if err := os.WriteFile(output+".stamp", []byte(stamp), 0o644); err != nil {
			return err
		}
	}
	return nil
}

func (p program) stamp(dir string) (string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	fmt.Fprintln(sum, p.path, p.flags)
	for _, entry := range entries {
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return "", err
		}
		sum.Write(text)
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

// compileOwn puts commands of a checkout into a directory. They are copied from LAB_PREBUILT, if that is set.
func (l *Lab) compileOwn(ctx context.Context, root, dir string, commands ...string) error {
	prebuilt := os.Getenv(prebuiltSetting)
	if prebuilt == "" {
		return l.compile(ctx, root, append([]string{"-ldflags=-s -w", "-o", dir + "/"}, commands...)...)
	}
	install := []string{"install", "-D", "-t", dir}
	for _, command := range commands {
		install = append(install, filepath.Join(prebuilt, filepath.Base(command)))
	}
	return run(l.command(ctx, install...))
}

// compile runs go build for a static program, and says now and then how far it has come. The compiler is faster
// when it collects its garbage less often.
func (l *Lab) compile(ctx context.Context, dir string, args ...string) error {
	cmd := l.command(ctx, append([]string{"CGO_ENABLED=0", "GOGC=400", "GOMEMLIMIT=2GiB", "go", "-C", dir, "build", "-v"}, args...)...)
	output, err := cmd.StderrPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	var messages []string
	began, reported, modules, packages := time.Now(), time.Now(), 0, 0
	for lines := bufio.NewScanner(output); lines.Scan(); {
		switch line := lines.Text(); {
		case strings.HasPrefix(line, "go: downloading"):
			modules++
		case strings.Contains(line, " "):
			messages = append(messages, line)
		default:
			packages++
		}
		if time.Since(reported) > 20*time.Second {
			reported = time.Now()
			l.report("  %s: %d modules downloaded, %d packages compiled", time.Since(began).Round(time.Second), modules, packages)
		}
	}
	if err := cmd.Wait(); err != nil {
		return fmt.Errorf("%w\n%s", err, strings.Join(messages, "\n"))
	}
	return nil
}
