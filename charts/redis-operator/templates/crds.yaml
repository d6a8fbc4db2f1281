{{- /* Helm never upgrades what is in crds/, so they are templates. Deleting one would delete every cluster. */}}
{{- if .Values.crds.enabled }}
{{- range $path, $_ := .Files.Glob "generated/customresourcedefinition_*" }}
{{- $crd := include "redis-operator.load" (list $ (base $path | trimSuffix ".yaml")) | fromYaml }}
{{- $_ := set $crd.metadata.annotations "helm.sh/resource-policy" "keep" }}
---
{{ toYaml $crd }}
{{- end }}
{{- end }}
