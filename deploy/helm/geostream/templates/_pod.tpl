{{- define "geostream.config" -}}
{{- $config := deepCopy .Values.config }}
{{- if .Values.localIndex.enabled }}
  {{- $_ := set $config "providers" ($config.providers | default (list (dict "type" "local"))) }}
  {{- range $config.providers }}
    {{- if and (eq .type "local") (not .index) }}
      {{- $_ := set . "index" (print "/var/lib/geostream/" $.Values.localIndex.path) }}
    {{- end }}
  {{- end }}
{{- end }}
{{- toYaml $config }}
{{- end }}

{{- define "geostream.gracePeriod" -}}
{{- $drainMs := dig "worker" "drainTimeoutMs" 10000 .Values.config }}
{{- $given := .Values.terminationGracePeriodSeconds }}
{{- if and (kindIs "invalid" $given) (kindIs "string" $drainMs) }}
  {{- fail "config.worker.drainTimeoutMs is not a number, so terminationGracePeriodSeconds must be set" }}
{{- end }}
{{- $drain := divf (int $drainMs) 1000 | ceil | int }}
{{- $grace := ternary (add $drain 25) (int $given) (kindIs "invalid" $given) }}
{{- if le (int $grace) $drain }}
  {{- fail (printf "terminationGracePeriodSeconds must exceed the drain timeout of %d s" $drain) }}
{{- end }}
{{- $grace }}
{{- end }}

{{/* What the workers' pods and the setup Job's share. Takes `root` and `configMap`, and ends inside `volumes`. */}}
{{- define "geostream.pod" -}}
{{- $values := .root.Values -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext:
  {{- toYaml $values.podSecurityContext | nindent 2 }}
{{- range $key := list "serviceAccountName" "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" }}
{{- with get $values $key }}
{{ dict $key . | toYaml }}
{{- end }}
{{- end }}
volumes:
  - name: config
    configMap:
      name: {{ .configMap | quote }}
  - name: tmp
    emptyDir: {}
  {{- range $index, $mount := $values.secretMounts }}
  - name: secret-{{ $index }}
    secret:
      secretName: {{ $mount.secretName | quote }}
  {{- end }}
  {{- with $values.extraVolumes }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/* Takes `root` and `command`, and ends inside `volumeMounts`. */}}
{{- define "geostream.container" -}}
{{- $values := .root.Values -}}
{{- $image := $values.image -}}
name: {{ .command }}
image: "{{ $image.repository }}{{ if $image.digest }}@{{ $image.digest }}{{ else }}:{{ $image.tag | default .root.Chart.AppVersion }}{{ end }}"
imagePullPolicy: {{ $image.pullPolicy }}
command: [geostream]
args: [{{ .command }}, --config, /etc/geostream/geostream.yaml]
securityContext:
  {{- toYaml $values.securityContext | nindent 2 }}
resources:
  {{- toYaml $values.resources | nindent 2 }}
env:
  # So that `kubectl exec ... geostream status` needs no flag.
  - name: GEOSTREAM_CONFIG
    value: /etc/geostream/geostream.yaml
  - name: XDG_CACHE_HOME
    value: /tmp/cache
  {{- with $values.env }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- with $values.existingSecrets }}
envFrom:
  {{- range . }}
  - secretRef:
      name: {{ . | quote }}
  {{- end }}
{{- end }}
volumeMounts:
  - name: config
    mountPath: /etc/geostream
    readOnly: true
  - name: tmp
    mountPath: /tmp
  {{- range $index, $mount := $values.secretMounts }}
  - name: secret-{{ $index }}
    mountPath: {{ $mount.mountPath | quote }}
    readOnly: true
  {{- end }}
  {{- with $values.extraVolumeMounts }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}
