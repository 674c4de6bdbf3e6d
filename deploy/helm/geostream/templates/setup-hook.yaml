{{- if .Values.setup.enabled }}
{{- $hook := dict "helm.sh/hook" "pre-install,pre-upgrade" "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded" }}
# A copy of its own, because the hook runs before the release's ConfigMap is created or changed.
apiVersion: v1
kind: ConfigMap
{{ include "geostream.metadata" (dict "root" . "suffix" "-setup" "annotations" (merge (dict "helm.sh/hook-weight" "-1") $hook)) }}
data:
  geostream.yaml: |
    {{- include "geostream.config" . | nindent 4 }}
---
apiVersion: batch/v1
kind: Job
{{ include "geostream.metadata" (dict "root" . "suffix" "-setup" "annotations" $hook) }}
spec:
  backoffLimit: {{ .Values.setup.backoffLimit }}
  activeDeadlineSeconds: {{ .Values.setup.activeDeadlineSeconds }}
  template:
    metadata:
      labels:
        {{- merge (include "geostream.releaseSelector" . | fromYaml) (dict "app.kubernetes.io/component" "setup") .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      restartPolicy: Never
      {{- include "geostream.pod" (dict "root" . "configMap" (print (include "geostream.fullname" .) "-setup")) | nindent 6 }}
      containers:
        - {{ include "geostream.container" (dict "root" . "command" "setup") | indent 10 | trim }}
{{- end }}
