{{- /* One table for each spec and status, with a row for each path. A struct that several fields have gets a table of its own. */ -}}

{{- define "gvList" -}}
{{- $api := first . -}}
{{- $uses := dict -}}
{{- range $api.SortedTypes }}{{ range .Fields }}
  {{- $_ := set $uses .Type.Name (add1 (get $uses .Type.Name)) }}
{{- end }}{{ end -}}
{{- $shared := list -}}
{{- range $api.SortedTypes }}
  {{- if and .Fields (gt (int (get $uses .Name)) 1) }}{{ $shared = append $shared .Name }}{{ end }}
{{- end -}}
<!-- make generate writes this page from api/v1. -->
# API reference

The kinds of `{{ $api.GroupVersionString }}`, all namespaced: {{ range $i, $kind := $api.SortedKinds }}{{ if $i }}, {{ end }}{{ markdownRenderLocalLink $kind }}{{ end }}.
A duration is written as `500ms` or `1m30s`, and a quantity as `512Mi`. The limits are those of the CRDs; the webhooks check more.
[Labels and annotations](names.md) and [conditions](status.md) have pages of their own.
{{ range $api.SortedKinds }}
{{- $kind := $api.TypeForKind . }}
{{- $at := dict "api" $api "shared" $shared "rules" dict }}
{{- template "noteRules" (merge (dict "path" "" "markers" $kind.Markers) $at) }}
## {{ $kind.Name }}

{{ template "text" $kind.Doc }}
{{ template "ruleList" (get $at.rules "") }}
{{- range $kind.Fields }}{{ if has .Name (list "spec" "status") }}
{{- $path := print "." .Name }}
{{- template "noteRules" (merge (dict "path" $path "markers" .Type.Markers) $at) }}
| `{{ .Name }}.` | Type | Default | Meaning | Limits |
|---|---|---|---|---|
{{ template "rows" (merge (dict "path" $path "prefix" "" "type" .Type) $at) }}
{{- template "ruleList" (get $at.rules $path) }}
{{- end }}{{ end }}
{{- end }}
## Shared types
{{ range $shared }}
{{- $type := index $api.Types . }}
{{- $at := dict "api" $api "shared" $shared "rules" dict "path" "" "prefix" "" "type" $type "markers" $type.Markers }}
{{- template "noteRules" $at }}
### {{ $type.Name }}

{{ template "text" $type.Doc }}

| Field | Type | Default | Meaning | Limits |
|---|---|---|---|---|
{{ template "rows" $at }}
{{- end }}
{{- end -}}

{{- /* rows writes a row for each field of .type, and goes on into the structs that only it has. */ -}}
{{- define "rows" -}}
{{- $at := . -}}
{{- range .type.Fields -}}
  {{- $element := .Type }}{{ $container := "" }}{{ $step := "." -}}
  {{- if .Type.ValueType }}{{ $element = .Type.ValueType }}{{ $container = "map of " }}{{ $step = ".*." -}}
  {{- else if hasPrefix "[]" .Type.UID }}{{ $element = .Type.UnderlyingType }}{{ $container = "list of " }}{{ $step = "[]." -}}
  {{- else if hasPrefix "*" .Type.UID }}{{ $element = .Type.UnderlyingType }}{{ end -}}
  {{- $own := hasSuffix (print "/api/" $at.api.Version) $element.Package -}}
  {{- $nested := and $own $element.Fields (not (has $element.Name $at.shared)) -}}
  {{- $here := merge (dict "path" (print $at.path "." .Name) "prefix" (print $at.prefix .Name $step)) (pick $at "api" "shared" "rules") -}}
  {{- $_ := set $here "type" $element -}}
  {{- if $own }}{{ template "noteRules" (set $here "markers" $element.Markers) }}{{ end -}}
  {{- template "noteRules" (set $here "markers" .Markers) -}}
  | `{{ $at.prefix }}{{ .Name }}` | {{ $container }}
  {{- if $nested }}object{{ else if and $own $element.Fields }}{{ markdownRenderLocalLink $element.Name }}{{ else }}{{ template "typeName" $element }}{{ end }} |
  {{- if not (index .Markers "optional") }} required{{ else if and .Default (not (hasPrefix "{" .Default)) }} `{{ .Default }}`{{ end }} |
  {{- with or .Doc (and $own $element.Doc) }} {{ template "text" . }}{{ end }} |
  {{- template "limits" (dict "markers" .Markers "constants" (and $own $element.EnumValues) "rules" (get $at.rules $here.path)) }} |
{{ if $nested }}{{ template "rows" $here }}{{ end }}
{{- end -}}
{{- end -}}

{{- define "typeName" -}}
{{- $words := dict "Duration" "duration" "Quantity" "quantity" "Time" "time" "MicroTime" "time" -}}
{{- if hasKey $words .Name }}{{ get $words .Name }}
{{- else if .Fields }}Kubernetes's `{{ .Name }}`
{{- else }}{{ markdownRenderTypeLink (or .UnderlyingType .) }}
{{- end -}}
{{- end -}}

{{- define "limits" -}}
{{- $limits := list }}{{ $values := list }}{{ $markers := .markers -}}
{{- range or .constants list }}{{ $values = append $values .Name }}{{ end -}}
{{- range index $markers "kubebuilder:validation:Enum" }}{{ $values = . }}{{ end -}}
{{- with $values }}{{ $limits = append $limits (printf "`%s`" (join "`, `" .)) }}{{ end -}}
{{- range list (list "Minimum" "at least %v") (list "Maximum" "at most %v") (list "MinLength" "length at least %v") (list "MaxLength" "length at most %v")
    (list "MinItems" "at least %v entries") (list "MaxItems" "at most %v entries") (list "MaxProperties" "at most %v entries") (list "Pattern" "matches `%v`") -}}
  {{- $format := last . -}}
  {{- range index $markers (print "kubebuilder:validation:" (first .)) }}{{ $limits = append $limits (printf $format . | replace "|" "\\|") }}{{ end -}}
{{- end -}}
{{- with concat $limits (or .rules list) }} {{ join "<br>" . }}{{ end -}}
{{- end -}}

{{- /* noteRules files the message of each CEL rule in .rules, under the path that it is about, less the values that it would quote. */ -}}
{{- define "noteRules" -}}
{{- $at := . -}}
{{- range index .markers "kubebuilder:validation:XValidation" -}}
  {{- $message := or .Message (regexReplaceAll "^'(.*)'[.]format[(].*$" .MessageExpression "${1}") -}}
  {{- $message = regexReplaceAll `^%d | [(]%d[)]` $message "" | replace "%s" "…" -}}
  {{- $path := print $at.path .FieldPath -}}
  {{- $_ := set $at.rules $path (append (or (get $at.rules $path) list) $message | uniq) -}}
{{- end -}}
{{- end -}}

{{- define "ruleList" }}{{ range or . list }}
Limit: {{ . }}.
{{ end }}{{ end -}}

{{- define "text" }}{{ regexReplaceAll `([<|*])` (trim .) `\${1}` | replace "\n" " " }}{{ end -}}
