apiVersion: v1
kind: ConfigMap
{{ include "geostream.metadata" (dict "root" .) }}
data:
  geostream.yaml: |
    {{- include "geostream.config" . | nindent 4 }}
