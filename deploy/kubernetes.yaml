apiVersion: v1
kind: Service
metadata: {name: streamcast}
spec: {clusterIP: None, selector: {app: streamcast}, ports: [{name: http, port: 9878}]}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: streamcast}
spec:
  serviceName: streamcast
  selector: {matchLabels: {app: streamcast}}
  template:
    metadata: {labels: {app: streamcast}}
    spec:
      securityContext: {runAsNonRoot: true, fsGroup: 10001}
      containers:
        - name: streamcast
          image: registry.example.com/streamcast:local  # Your build of deploy/Dockerfile.
          args: [run, --mqtt, "mqtt://mosquitto", --listen, "0.0.0.0:9878", --state-dir, /var/lib/streamcast]
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          livenessProbe: {httpGet: {path: /healthz, port: 9878}, initialDelaySeconds: 90}
          readinessProbe: {httpGet: {path: /readyz, port: 9878}}
          volumeMounts: [{name: state, mountPath: /var/lib/streamcast}]
  volumeClaimTemplates:
    - metadata: {name: state}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 5Gi}}}
