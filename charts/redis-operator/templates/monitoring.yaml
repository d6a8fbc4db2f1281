{{- $monitoring := .Values.monitoring | default dict }}
{{- range $value, $file := dict "podMonitor" "podmonitor_controller-manager" "alerts" "prometheusrule_alerts" "dashboard" "configmap_dashboard" }}
{{- if get $monitoring $value }}
{{- $object := include "redis-operator.load" (list $ $file) | fromYaml }}
{{- $_ := mergeOverwrite $object.metadata.labels ($monitoring.labels | default dict) }}
---
{{ toYaml $object }}
{{- end }}
{{- end }}
