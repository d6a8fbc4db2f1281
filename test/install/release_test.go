//go:build lab

package install

import (
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/lab"
)

var site *drive.Lab

func TestMain(m *testing.M) { drive.Main(m, &site) }

// release is what make push leaves: images in the lab's registry, and files outside the checkout.
type release string

// The versions differ, and so do the programs in the images.
const (
	older release = "0.1.0"
	newer release = "0.1.1"
)

func (r release) image() string           { return lab.Registry + "/test/redis-operator:v" + string(r) }
func (r release) file(name string) string { return work(string(r), name) }
func (r release) chart() string           { return r.file("redis-operator-" + string(r) + ".tgz") }

func work(elements ...string) string {
	return filepath.Join(append([]string{site.State, "install"}, elements...)...)
}

// run runs a program beside the API server, with buildah and Helm kept to the lab's own directory.
func run(t *testing.T, args ...string) string {
	t.Helper()
	output, err := try(t, args...)
	drive.Check(t, err)
	return output
}

func try(t *testing.T, args ...string) (string, error) {
	t.Helper()
	cmd := site.Exec(context.WithoutCancel(t.Context()), lab.Control, args...)
	cmd.Dir = work()
	cmd.Env = append(cmd.Env, "CONTAINER_TOOL=buildah", "BUILDAH_ISOLATION=chroot", "TMPDIR="+work(),
		"CONTAINERS_STORAGE_CONF="+work("storage.conf"), "CONTAINERS_REGISTRIES_CONF="+work("registries.conf"),
		"HELM_CACHE_HOME="+work("helm"), "HELM_CONFIG_HOME="+work("helm"), "HELM_DATA_HOME="+work("helm"))
	return lab.Output(cmd)
}

func (r release) make(t *testing.T, args ...string) {
	t.Helper()
	checkout, err := lab.Checkout()
	drive.Check(t, err)
	run(t, append([]string{"make", "-C", checkout, "VERSION=" + string(r), "DIST=" + r.file(""),
		"REGISTRY=" + lab.Registry + "/test", "REDIS_IMAGE=" + lab.RedisImage}, args...)...)
}

var pushed bool

// push builds both releases, once. No public image can be pulled here, so the builder is busybox, with this
// machine's Go and its caches mounted.
func push(t *testing.T) {
	t.Helper()
	if pushed {
		return
	}
	drive.Check(t, errors.Join(os.RemoveAll(work()), site.Rootfs(t.Context(), work("builder"))))
	dirs := strings.Fields(run(t, "go", "env", "GOROOT", "GOMODCACHE", "GOCACHE"))
	for name, text := range map[string]string{
		"storage.conf":       fmt.Sprintf("[storage]\ndriver = 'vfs'\ngraphroot = %q\nrunroot = %q\n", work("graph"), work("run")),
		"registries.conf":    fmt.Sprintf("[[registry]]\nlocation = %q\ninsecure = true\n", lab.Registry),
		"builder/Dockerfile": fmt.Sprintf("FROM scratch\nCOPY . /\nENV PATH=/bin:%s/bin GOMODCACHE=%s GOCACHE=%s GOPROXY=off\n", dirs[0], dirs[1], dirs[2]),
	} {
		drive.Check(t, os.WriteFile(work(name), []byte(text), 0o600))
	}
	const builder = lab.Registry + "/test/builder:1"
	run(t, "buildah", "build", "--tag", builder, "builder")
	run(t, "buildah", "push", builder)
	flags := []string{"push", "BUILDER_IMAGE=" + builder, "BASE_IMAGE=scratch", "PUSH_FLAGS=--tls-verify=false",
		fmt.Sprintf("BUILD_FLAGS=-v %[1]s:%[1]s:ro -v %[2]s:%[2]s -v %[3]s:%[3]s", dirs[0], dirs[1], dirs[2])}
	older.make(t, flags...)
	newer.make(t, append(flags, "PLATFORMS=linux/"+runtime.GOARCH)...)
	pushed = true
}

func TestTheImageHoldsStaticProgramsForBothPlatformsAndIsNotRoot(t *testing.T) {
	push(t)
	for arch, machine := range map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64} {
		container := strings.TrimSpace(run(t, "buildah", "from", "--quiet", "--pull-always", "--arch", arch, older.image()))
		root := strings.TrimSpace(run(t, "buildah", "mount", container))
		if user := run(t, "buildah", "inspect", "--format", "{{.OCIv1.Config.User}}", container); strings.TrimSpace(user) != "65532:65532" {
			t.Errorf("the user for %s is %q", arch, user)
		}
		for _, name := range []string{"manager", "instance-manager", "supervisor", "archiver"} {
			program, err := elf.Open(filepath.Join(root, name))
			drive.Check(t, err)
			if program.Machine != machine || program.Section(".interp") != nil {
				t.Errorf("%s for %s is built for %s, or needs a dynamic linker", name, arch, program.Machine)
			}
			drive.Check(t, program.Close())
			if arch != runtime.GOARCH {
				continue
			}
			if version := run(t, filepath.Join(root, name), "--version"); !strings.HasPrefix(version, name+" v0.1.0 ") {
				t.Errorf("%s --version prints %q", name, version)
			}
		}
	}
}
