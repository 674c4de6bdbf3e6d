{{- if .Values.prometheusRule.enabled }}
{{- $rules := .Files.Get "files/rules.yaml" }}
{{- range $name, $value := .Values.alerts }}
  {{- $rules = regexReplaceAllLiteral (printf `(?m)\S+ # alerts\.%s$` $name) $rules (toString $value) }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "geostream.metadata" (dict "root" . "labels" .Values.prometheusRule.labels) }}
spec:
  {{- $rules | nindent 2 }}
{{- end }}
