{{- if .Values.dashboards.enabled }}
apiVersion: v1
kind: ConfigMap
{{ include "geostream.metadata" (dict "root" . "suffix" "-dashboards" "labels" .Values.dashboards.labels "annotations" .Values.dashboards.annotations) }}
data:
  {{- range $path, $_ := .Files.Glob "files/dashboards/*.json" }}
  geostream-{{ base $path }}: |
    {{- $.Files.Get $path | nindent 4 }}
  {{- end }}
{{- end }}
