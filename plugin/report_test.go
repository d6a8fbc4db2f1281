package plugin

import (
	"compress/gzip"
	"io"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
	"github.com/redisoperator/redis-operator/test/drive"
)

func TestAReportHoldsNoSecretWhereverOneWasPut(t *testing.T) {
	const password = `hush "<quoted>"`
	spec := three
	spec.Redis = map[string]redisv1.OptionValue{"requirepass": "86420975", "requirpas": "hush-misspelt", "appendfsync": "always", "save": "900 1"}
	spec.Users = []redisv1.User{{Name: "u", Rules: "~orders:* >hush-in-a-rule", PasswordSecret: redisv1.SecretReference{Name: "absent"}}}
	spec.PodMetadata.Annotations, spec.ACLConfigSecret = map[string]string{"example.com/token": "hush"}, &redisv1.SecretReference{Name: "acl"}
	spec.Monitoring.PodMonitorMetadata.Annotations = spec.PodMetadata.Annotations
	u := newUser(t, spec)
	u.PutSecret(t, u.Key.Namespace, "r-auth", map[string]string{"password": password + "\n"})
	u.PutSecret(t, u.Key.Namespace, "acl", map[string]string{"acl": "user a on >hush-in-the-file +@all"})
	u.Update(drive.Annotated(corev1.LastAppliedConfigAnnotation, "hush"))
	u.Fence("r-2")
	pod := &corev1.Pod{
		ObjectMeta: metav1.ObjectMeta{Namespace: u.Key.Namespace, Name: "r-3", Labels: u.Get().PodSelector(), Annotations: spec.PodMetadata.Annotations},
		Spec: corev1.PodSpec{Containers: []corev1.Container{
			{Name: redisv1.RedisContainer, Image: "redis", Env: []corev1.EnvVar{{Name: "INJECTED", Value: "hush"}}}, {Name: "mesh", Image: "mesh", Args: []string{"--key=hush"}},
		}},
	}
	drive.Check(t, controllerutil.SetControllerReference(u.Get(), pod, server.Scheme))
	drive.Check(t, u.Client.Create(t.Context(), pod))
	pod.Status.ContainerStatuses = []corev1.ContainerStatus{{Name: redisv1.RedisContainer, RestartCount: 1}, {Name: "mesh"}}
	drive.Check(t, u.Client.Status().Update(t.Context(), pod))
	for name, message := range map[string]string{"r-3": "refused " + password + ", hush-misspelt and hush-in-the-file", "r-other-3": "hush, of another cluster"} {
		drive.Check(t, u.Client.Create(t.Context(), &corev1.Event{
			ObjectMeta: metav1.ObjectMeta{Namespace: pod.Namespace, Name: name}, Message: message, InvolvedObject: corev1.ObjectReference{Kind: "Pod", Namespace: pod.Namespace, Name: name},
		}))
	}
	u.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if path.Base(r.URL.Path) != "log" {
			return false
		}
		_, err := io.WriteString(w, "argv[1]: "+password)
		return err == nil
	}

	report := decode[Report](t, u.run("report r -o json --file "+filepath.Join(t.TempDir(), "r.tar.gz")))
	file, err := os.Open(report.File)
	drive.Check(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	drive.Check(t, err)
	text, err := io.ReadAll(unzipped)
	drive.Check(t, err)
	for line := range strings.Lines(string(text)) {
		if strings.Contains(line, "hush") || strings.Contains(line, "86420975") {
			t.Errorf("the report has: %q", strings.ReplaceAll(line, "\x00", ""))
		}
	}
	expect(t, string(text), `"appendfsync": "always"`, `"save": "900 1"`, "~orders:*", `"INJECTED"`, `[\"r-2\"]`, "refused REDACTED, REDACTED and REDACTED", "argv[1]: REDACTED")
	expect(t, strings.Join(report.Holds, " "), "status.txt", "objects/pods.json", "logs/r-3/redis.previous.log", "secrets/r-auth.txt", "missing.txt")
	expect(t, strings.Join(report.Missing, " "), `secrets "absent" not found`, "--operator-namespace")
}
