package webhooks

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	jsonpatch "github.com/evanphx/json-patch/v5"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/redisoperator/redis-operator/test/drive"
	"github.com/redisoperator/redis-operator/test/manual"
)

// minimalCluster is what a document with no kind is taken as a part of.
const minimalCluster = `{"apiVersion": "redis.io/v1", "kind": "RedisCluster", "metadata": {"name": "example"}}`

func TestEveryYAMLBlockOfTheManualIsAccepted(t *testing.T) {
	pages, err := manual.Read(os.DirFS(server.Checkout))
	drive.Check(t, err)
	u, found := newUser(t), 0
	for name, page := range pages {
		for _, block := range page.YAML {
			found++
			if err := u.tryAll(block.Text); err != nil {
				t.Errorf("%s:%d: %v", name, block.Line, err)
			}
		}
	}
	drive.Check(t, drive.Expect(found > 0, "there are none"))
}

func TestEverySampleIsAccepted(t *testing.T) {
	u := newUser(t)
	for name, text := range samples(t) {
		if err := u.tryAll(text); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// samples are the manifests of config/samples, by path.
func samples(t *testing.T) map[string]string {
	t.Helper()
	checkout, texts := os.DirFS(server.Checkout), map[string]string{}
	names, err := fs.Glob(checkout, "config/samples/*")
	drive.Check(t, errors.Join(err, drive.Expect(len(names) > 1, "there are no samples")))
	for _, name := range names {
		text, err := fs.ReadFile(checkout, name)
		if drive.Check(t, err); path.Base(name) != "kustomization.yaml" {
			texts[name] = string(text)
		}
	}
	return texts
}

var patchCommand = regexp.MustCompile(`kubectl patch (redis\w+) (\S+) --type=merge -p '([^']*)'`)

// A patch is for the object of that kind and name in its own page, or else among the samples.
func TestEveryPatchOfTheManualLeavesAnObjectThatIsAccepted(t *testing.T) {
	pages, err := manual.Read(os.DirFS(server.Checkout))
	drive.Check(t, err)
	u, found := newUser(t), 0
	for name, page := range pages {
		for _, block := range page.Shell {
			for _, command := range patchCommand.FindAllStringSubmatch(block.Text, -1) {
				found++
				patched, err := jsonpatch.MergePatch(findObject(t, page, command[1], command[2]), []byte(command[3]))
				if err = errors.Join(err, u.try(string(patched))); err != nil {
					t.Errorf("%s: %s: %v", name, command[0], err)
				}
			}
		}
	}
	drive.Check(t, drive.Expect(found > 0, "there are none"))
}

func findObject(t *testing.T, page manual.Page, kind, name string) []byte {
	t.Helper()
	var texts []string
	for _, block := range page.YAML {
		texts = append(texts, block.Text)
	}
	for _, text := range slices.AppendSeq(texts, maps.Values(samples(t))) {
		var object metav1.PartialObjectMetadata
		body, err := yaml.YAMLToJSON([]byte(text))
		if err == nil && json.Unmarshal(body, &object) == nil && strings.EqualFold(object.Kind, kind) && object.Name == name {
			return body
		}
	}
	t.Fatalf("neither the page nor a sample has the %s %s", kind, name)
	return nil
}

func (u *user) tryAll(documents string) (err error) {
	for _, document := range regexp.MustCompile(`(?m)^---.*$`).Split(documents, -1) {
		err = errors.Join(err, u.try(document))
	}
	return err
}

// try creates an object of any kind that the server has, as a dry run.
func (u *user) try(document string) error {
	body, err := yaml.YAMLToJSONStrict([]byte(document))
	if err != nil || string(body) == "null" {
		return err
	}
	var kind metav1.TypeMeta
	if err := json.Unmarshal(body, &kind); err != nil {
		return fmt.Errorf("it is neither an object nor a part of a RedisCluster: %w", err)
	}
	if kind.Kind == "" {
		if body, err = jsonpatch.MergePatch([]byte(minimalCluster), body); err != nil {
			return err
		}
		return u.try(string(body))
	}
	// It goes into the test's namespace, whichever it names.
	if body, err = jsonpatch.MergePatch(body, []byte(`{"metadata": {"namespace": null}}`)); err != nil {
		return err
	}
	gvk := kind.GroupVersionKind()
	mapping, err := server.Client.RESTMapper().RESTMapping(gvk.GroupKind(), gvk.Version)
	if err != nil {
		return err
	}
	prefix := "/apis"
	if gvk.Group == "" {
		prefix = "/api"
	}
	return u.api.Post().AbsPath(prefix, kind.APIVersion).NamespaceIfScoped(u.namespace, mapping.Scope.Name() == meta.RESTScopeNameNamespace).
		Resource(mapping.Resource.Resource).Param("dryRun", "All").Param("fieldValidation", "Strict").Body(body).Do(u.t.Context()).Error()
}
