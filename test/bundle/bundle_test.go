// Package bundle checks the OLM bundle that is committed in bundle/.
package bundle

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/operator-framework/api/pkg/manifests"
	"github.com/operator-framework/api/pkg/validation"
	"github.com/operator-framework/api/pkg/validation/errors"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
)

func load(t *testing.T) *manifests.Bundle {
	t.Helper()
	bundle, err := manifests.GetBundleFromDir("../../bundle")
	if err != nil {
		t.Fatal(err)
	}
	return bundle
}

func TestTheBundleIsValidAndFitForOperatorHub(t *testing.T) {
	validators := validation.DefaultBundleValidators.WithValidators(validation.OperatorHubV2Validator, validation.StandardCapabilitiesValidator,
		validation.StandardCategoriesValidator, validation.GoodPracticesValidator)
	results := validators.Validate(load(t).ObjectsToValidate()...)
	for _, result := range results {
		for _, problem := range append(result.Errors, slices.DeleteFunc(result.Warnings, blamesARule)...) {
			t.Errorf("%s: %v", result.Name, problem)
		}
	}
}

// An RBAC rule names no version, so the validator warns of every one for a resource that once had a beta.
// The operator uses v1 of them all.
var removedBeta = regexp.MustCompile(`removed in v1\.25\..* Migrate the API\(s\) for (\w+: \(\[("ClusterServiceVersion\.\S+\.Rules\[\d+\]" ?)+\]\),?)+$`)

func blamesARule(warning errors.Error) bool { return removedBeta.MatchString(warning.Detail) }

// OLM grants a role in the watched namespaces only if it is in the ClusterServiceVersion.
func TestNoRoleIsLeftBesideTheClusterServiceVersion(t *testing.T) {
	for _, object := range load(t).Objects {
		if strings.Contains(object.GetKind(), "Role") {
			t.Errorf("%s %s is a manifest of its own", object.GetKind(), object.GetName())
		}
	}
}

func TestEverySpecFieldHasADescriptorAndEveryDescriptorAField(t *testing.T) {
	bundle := load(t)
	for i, owned := range bundle.CSV.Spec.CustomResourceDefinitions.Owned {
		schema := bundle.V1CRDs[i].Spec.Versions[0].Schema.OpenAPIV3Schema
		var paths []string
		for _, descriptor := range owned.SpecDescriptors {
			paths = append(paths, "spec."+descriptor.Path)
		}
		for _, descriptor := range owned.StatusDescriptors {
			paths = append(paths, "status."+descriptor.Path)
		}
		for _, path := range paths {
			if !has(*schema, path) {
				t.Errorf("%s has no field %s", owned.Kind, path)
			}
		}
		for field := range schema.Properties["spec"].Properties {
			if !slices.Contains(paths, "spec."+field) {
				t.Errorf("spec.%s of %s needs a descriptor in config/manifests", field, owned.Kind)
			}
		}
	}
}

func has(schema apiextensionsv1.JSONSchemaProps, path string) bool {
	name, rest, deeper := strings.Cut(path, ".")
	field, found := schema.Properties[name]
	return found && (!deeper || has(field, rest))
}
