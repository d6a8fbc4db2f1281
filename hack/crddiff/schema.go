package main

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strings"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
)

type schema = apiextensionsv1.JSONSchemaProps

// compareSchema allows only the changes that are known to be harmless. A change of any other keyword is a finding.
func (f *findings) compareSchema(path string, was, now *schema) {
	switch {
	case was == nil:
		return
	case now == nil:
		f.add(path, "the field is removed")
		return
	}
	for _, name := range missing(now.Required, was.Required) {
		f.add(path, "%s is newly required", name)
	}
	f.compareEnum(path, was.Enum, now.Enum)
	f.compareRules(path, was, now)

	before, after := reflect.ValueOf(*was), reflect.ValueOf(*now)
	for keyword := range before.Type().Fields() {
		unchanged := reflect.DeepEqual(before.FieldByIndex(keyword.Index).Interface(), after.FieldByIndex(keyword.Index).Interface())
		if name, _, _ := strings.Cut(keyword.Tag.Get("json"), ","); !unchanged && !mayChange(name, was, now) {
			f.add(path, "%s has changed or is tighter", name)
		}
	}

	for _, name := range slices.Sorted(maps.Keys(was.Properties)) {
		f.compareSchema(path+"."+name, property(was, name), property(now, name))
	}
	f.compareSchema(path+"[*]", items(was), items(now))
	f.compareSchema(path+".*", mapValues(was), mapValues(now))
}

// mayChange says whether the change of a keyword is harmless, or is judged elsewhere.
func mayChange(keyword string, was, now *schema) bool {
	switch keyword {
	case "description", "title", "example", "externalDocs":
		return true
	case "required", "enum", "x-kubernetes-validations", "properties", "items":
		return true
	case "additionalProperties":
		return mapValues(was) != nil
	case "minimum":
		return lowered(was.Minimum, now.Minimum)
	case "minLength":
		return lowered(was.MinLength, now.MinLength)
	case "minItems":
		return lowered(was.MinItems, now.MinItems)
	case "minProperties":
		return lowered(was.MinProperties, now.MinProperties)
	case "maximum":
		return raised(was.Maximum, now.Maximum)
	case "maxLength":
		return raised(was.MaxLength, now.MaxLength)
	case "maxItems":
		return raised(was.MaxItems, now.MaxItems)
	case "maxProperties":
		return raised(was.MaxProperties, now.MaxProperties)
	case "exclusiveMinimum":
		return !now.ExclusiveMinimum
	case "exclusiveMaximum":
		return !now.ExclusiveMaximum
	case "pattern":
		return now.Pattern == ""
	case "nullable":
		return now.Nullable
	}
	return false
}

// lowered and raised also hold for a bound that is removed.
func lowered[N cmp.Ordered](was, now *N) bool { return now == nil || was != nil && *now < *was }
func raised[N cmp.Ordered](was, now *N) bool  { return now == nil || was != nil && *now > *was }

func (f *findings) compareEnum(path string, was, now []apiextensionsv1.JSON) {
	if len(now) == 0 {
		return
	}
	if len(was) == 0 {
		f.add(path, "an enum is added")
	}
	for _, value := range was {
		if !slices.ContainsFunc(now, func(v apiextensionsv1.JSON) bool { return slices.Equal(v.Raw, value.Raw) }) {
			f.add(path, "%s is removed from the enum", value.Raw)
		}
	}
}

func property(s *schema, name string) *schema {
	if found, exists := s.Properties[name]; exists {
		return &found
	}
	return nil
}

func items(s *schema) *schema {
	if s.Items == nil {
		return nil
	}
	return s.Items.Schema
}

func mapValues(s *schema) *schema {
	if s.AdditionalProperties == nil {
		return nil
	}
	return s.AdditionalProperties.Schema
}
