{{ include "redis-operator.manifests" (list $ "service_webhook-service") }}

{{- range $kind := list "mutating" "validating" }}
{{- $file := printf "%swebhookconfiguration_%s-webhook-configuration" $kind $kind }}
{{- $configuration := include "redis-operator.load" (list $ $file) | fromYaml }}
{{- if $.Values.certManager.enabled }}
{{- $certificate := printf "%s/%swebhook" $.Release.Namespace (include "redis-operator.prefix" $) }}
{{- $_ := set $configuration.metadata "annotations" (dict "cert-manager.io/inject-ca-from" $certificate) }}
{{- end }}
{{- with $.Values.watchNamespaces }}
{{- $watched := dict "key" "kubernetes.io/metadata.name" "operator" "In" "values" . }}
{{- range $configuration.webhooks }}
{{- $_ := set . "namespaceSelector" (dict "matchExpressions" (list $watched)) }}
{{- end }}
{{- end }}
---
{{ toYaml $configuration }}
{{- end }}
