package main

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
)

type version = apiextensionsv1.CustomResourceDefinitionVersion

// findings are the incompatible changes, each with the path of what has changed.
type findings []string

func (f *findings) add(path, format string, args ...any) {
	*f = append(*f, path+": "+fmt.Sprintf(format, args...))
}

func compare(released, current definitions) (f findings) {
	for _, name := range slices.Sorted(maps.Keys(released)) {
		was := released[name]
		now, exists := current[name]
		if !exists {
			f.add(name, "the CRD is removed")
			continue
		}
		if was.Scope != now.Scope || was.Names.Kind != now.Names.Kind {
			f.add(name, "the scope or the kind has changed")
		}
		for _, alias := range missing(aliases(was.Names), aliases(now.Names)) {
			f.add(name, "kubectl no longer knows it as %s", alias)
		}
		for _, old := range was.Versions {
			i := slices.IndexFunc(now.Versions, func(v version) bool { return v.Name == old.Name && (v.Served || !old.Served) })
			if i < 0 {
				f.add(name, "version %s is no longer served", old.Name)
				continue
			}
			f.compareVersion(name+"/"+old.Name, old, now.Versions[i])
		}
	}
	return f
}

func aliases(names apiextensionsv1.CustomResourceDefinitionNames) []string {
	return slices.Concat([]string{names.Singular}, names.ShortNames, names.Categories)
}

func (f *findings) compareVersion(path string, was, now version) {
	var before, after apiextensionsv1.CustomResourceSubresources
	if was.Subresources != nil {
		before = *was.Subresources
	}
	if now.Subresources != nil {
		after = *now.Subresources
	}
	// A new status subresource breaks clients too: an ordinary update can then no longer write the status.
	if (before.Status == nil) != (after.Status == nil) || before.Scale != nil && !reflect.DeepEqual(before.Scale, after.Scale) {
		f.add(path, "a subresource has changed")
	}
	for _, field := range missing(was.SelectableFields, now.SelectableFields) {
		f.add(path, "%s can no longer be selected by", field.JSONPath)
	}
	f.compareSchema(path+" ", was.Schema.OpenAPIV3Schema, now.Schema.OpenAPIV3Schema)
}

// missing returns the elements of wanted that are not in have.
func missing[E comparable](wanted, have []E) []E {
	return slices.DeleteFunc(slices.Clone(wanted), func(e E) bool { return slices.Contains(have, e) })
}
