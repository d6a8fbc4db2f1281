{{- if .Values.certManager.enabled }}
{{ include "redis-operator.manifests" (list $ "issuer_self-signed" "certificate_ca" "issuer_ca" "certificate_webhook") }}
{{- else }}
{{ include "redis-operator.manifests" (list $ "secret_webhook-cert" "role_certificate-role" "rolebinding_certificate-rolebinding") }}
{{ include "redis-operator.manifests" (list $ "clusterrole_ca-bundle-role" "clusterrolebinding_ca-bundle-rolebinding") }}
{{- end }}
