{{- if .Values.keda.enabled }}
{{- $keda := .Values.keda }}
{{- $kafka := .Values.config.kafka }}
{{- $trigger := merge (deepCopy $keda.metadata) (dict
  "bootstrapServers" (join "," $kafka.brokers)
  "consumerGroup" ($kafka.groupId | default "geostream")
  "topic" (dig "topics" "requests" "geocode.requests" $kafka)
  "lagThreshold" ($keda.lagThreshold | int | toString)
  "offsetResetPolicy" "earliest") }}
{{- range $key, $value := $trigger }}
  {{- if contains "${" $value }}
    {{- fail (printf "KEDA cannot expand %s, so keda.metadata.%s must be set" $value $key) }}
  {{- end }}
{{- end }}
{{- if gt (int $keda.minReplicas) (int $keda.maxReplicas) }}
  {{- fail "keda.minReplicas must not exceed keda.maxReplicas" }}
{{- end }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
{{ include "geostream.metadata" (dict "root" .) }}
spec:
  scaleTargetRef:
    name: {{ include "geostream.fullname" . | quote }}
  minReplicaCount: {{ $keda.minReplicas }}
  maxReplicaCount: {{ $keda.maxReplicas }}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown:
          stabilizationWindowSeconds: {{ $keda.scaleDownWindowSeconds }}
  triggers:
    # Not the internal topics: what waits there waits for a provider or a budget, and more workers would not help.
    - type: kafka
      metadata:
        {{- toYaml $trigger | nindent 8 }}
      {{- with $keda.authenticationRef }}
      authenticationRef:
        name: {{ . | quote }}
      {{- end }}
{{- end }}
