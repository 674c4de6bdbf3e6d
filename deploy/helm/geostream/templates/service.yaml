apiVersion: v1
kind: Service
{{ include "geostream.metadata" (dict "root" . "annotations" .Values.service.annotations) }}
spec:
  # A worker that is not ready is the one whose metrics are wanted most.
  publishNotReadyAddresses: true
  selector:
    {{- include "geostream.workerSelector" . | nindent 4 }}
  ports:
    - name: http
      port: {{ .Values.service.port }}
      targetPort: http
