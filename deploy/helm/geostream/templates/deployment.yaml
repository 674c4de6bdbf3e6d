apiVersion: apps/v1
kind: Deployment
{{ include "geostream.metadata" (dict "root" .) }}
spec:
  {{- if not .Values.keda.enabled }}
  replicas: {{ .Values.replicaCount }}
  {{- end }}
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      {{- include "geostream.workerSelector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "geostream.workerSelector" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        checksum/config: {{ include "geostream.config" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      terminationGracePeriodSeconds: {{ include "geostream.gracePeriod" . }}
      {{- range $key := list "affinity" "topologySpreadConstraints" }}
      {{- with get $.Values $key }}
      {{- dict $key . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- include "geostream.pod" (dict "root" . "configMap" (include "geostream.fullname" .)) | nindent 6 }}
        {{- if .Values.localIndex.enabled }}
        - name: local-index
          {{- .Values.localIndex.volume | default "" | required "localIndex.enabled needs localIndex.volume" | toYaml | nindent 10 }}
        {{- end }}
      containers:
        - {{ include "geostream.container" (dict "root" . "command" "worker") | indent 10 | trim }}
            {{- if .Values.localIndex.enabled }}
            - name: local-index
              mountPath: /var/lib/geostream
              readOnly: true
            {{- end }}
          ports:
            - name: http
              containerPort: {{ .Values.config.http.port }}
          {{- range $probe, $path := dict "startup" "/healthz" "liveness" "/healthz" "readiness" "/readyz" }}
          {{ $probe }}Probe:
            {{- merge (dict "httpGet" (dict "path" $path "port" "http")) (get $.Values.probes $probe) | toYaml | nindent 12 }}
          {{- end }}
