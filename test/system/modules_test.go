package system

import (
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

// module only gives its name. The first word of the context finds the other functions of the module API.
const module = `
int RedisModule_OnLoad(void **context) {
	void (*describe)(void *, const char *, int, int);
	((int (*)(const char *, void *))context[0])("RedisModule_SetModuleAttribs", &describe);
	describe(context, "probe", 1, 1);
	return 0;
}`

func compileModule(t *testing.T, path string) {
	t.Helper()
	compile := exec.CommandContext(t.Context(), "gcc", "-shared", "-fPIC", "-x", "c", "-o", path, "-")
	compile.Stdin, compile.Stderr = strings.NewReader(module), t.Output()
	drive.Check(t, compile.Run())
}

func TestD18TheModulesOfTheImageAreLoadedOnce(t *testing.T) {
	inEveryMode(t, func(t *testing.T, w *world, spec redisv1.RedisClusterSpec) {
		compileModule(t, filepath.Join(w.dir, "probe.so"))
		c := w.create(spec).AwaitReady()
		if spec.Mode == redisv1.ModeSentinel {
			// Sentinel has the instances write their modules into their files.
			w.failOver(c)
		}
		old := c.Primaries()[0]
		w.sandbox(c, old).signalRedis(syscall.SIGKILL)
		c.AwaitSuccession(old)
		for _, pod := range c.AwaitOwnPorts().Pods() {
			if info, err := c.Redis(pod).Info(t.Context(), "modules").Result(); strings.Count(info, "name=probe") != 1 {
				t.Errorf("%s has %q: %v", pod, info, err)
			}
		}
	})
}
