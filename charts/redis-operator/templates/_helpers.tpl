{{/* The start of every object's name. The release "redis-operator" gets the names of install.yaml. */}}
{{- define "redis-operator.prefix" -}}
{{- $name := contains "redis-operator" .Release.Name | ternary .Release.Name (printf "%s-redis-operator" .Release.Name) -}}
{{- $name | replace "." "-" | trunc 40 | trimSuffix "-" }}-
{{- end }}

{{/* A manifest of generated/, with this release's names, namespace and labels. Takes (list $ "file"). */}}
{{- define "redis-operator.load" -}}
{{- $ := first . -}}
{{- $text := printf "generated/%s.yaml" (last .) | $.Files.Get | required (printf "the chart lacks generated/%s.yaml" (last .)) -}}
{{- $text = $text | replace "namespace: redis-operator-system" "namespace: '<namespace>'" | replace "redis-operator-system" "<namespace>" -}}
{{- $object := $text | replace "redis-operator-" (include "redis-operator.prefix" $) | replace "<namespace>" $.Release.Namespace | fromYaml -}}
{{- $_ := merge $object.metadata.labels (dict
  "app.kubernetes.io/instance" $.Release.Name
  "app.kubernetes.io/version" $.Chart.AppVersion
  "app.kubernetes.io/managed-by" $.Release.Service) -}}
{{- toYaml $object -}}
{{- end }}

{{/* Such manifests, unchanged. Takes (list $ "file"…). */}}
{{- define "redis-operator.manifests" -}}
{{- range $file := rest . }}
---
{{ include "redis-operator.load" (list (first $) $file) }}
{{- end }}
{{- end }}
