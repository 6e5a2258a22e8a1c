# A bridge and workers for brokers that you already run. Set the addresses and the image, then:
#   kubectl apply -f deploy/cluster/kubernetes.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: streamcast-cluster
data:
  streamcast.yaml: |
    mqtt:
      url: mqtt://mosquitto
      topics: ["plant/#"]
    kafka:
      brokers: kafka:9092
      # For a login, see docs/cluster.md. The keys of a Secret named streamcast-cluster become variables.
---
# Gives Prometheus an address for each pod. One that is not ready is the one whose metrics are needed most.
apiVersion: v1
kind: Service
metadata:
  name: streamcast-cluster
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: streamcast-cluster}
  ports:
    - {name: http, port: 9878, targetPort: http}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: streamcast-bridge
spec:
  # Two bridges with the same filters would evict each other from the MQTT broker.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: streamcast-cluster, role: bridge}
  template:
    metadata:
      labels: {app: streamcast-cluster, role: bridge}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: bridge
          image: registry.example.com/streamcast:cluster  # Your build of deploy/cluster/Dockerfile.
          args: [bridge, --config=/etc/streamcast/streamcast.yaml, "--listen=0.0.0.0:9878"]
          envFrom:
            - secretRef: {name: streamcast-cluster, optional: true}
          ports:
            - {name: http, containerPort: 9878}
          resources:
            requests: {cpu: 500m, memory: 128Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            initialDelaySeconds: 30
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          volumeMounts:
            - {name: config, mountPath: /etc/streamcast, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: streamcast-cluster}
        - name: tmp
          emptyDir: {}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: streamcast-worker
spec:
  # Their state is in Kafka, so they need no lasting volume. Each uses one core.
  replicas: 2
  selector:
    matchLabels: {app: streamcast-cluster, role: worker}
  template:
    metadata:
      labels: {app: streamcast-cluster, role: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: registry.example.com/streamcast:cluster  # Your build of deploy/cluster/Dockerfile.
          args: [worker, --config=/etc/streamcast/streamcast.yaml, "--listen=0.0.0.0:9878"]
          envFrom:
            - secretRef: {name: streamcast-cluster, optional: true}
          ports:
            - {name: http, containerPort: 9878}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            initialDelaySeconds: 30
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          volumeMounts:
            - {name: config, mountPath: /etc/streamcast, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: streamcast-cluster}
        - name: tmp
          emptyDir: {}
