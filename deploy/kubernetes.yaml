# One daemon with its state. Set the broker and the image, then: kubectl apply -f deploy/kubernetes.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: streamcast
data:
  streamcast.yaml: |
    mqtt:
      url: mqtt://mosquitto
      topics: ["plant/#"]
    limits:
      streams: 15000  # What fits the memory limit below with room to spare. Raise both together.
---
apiVersion: v1
kind: Service
metadata:
  name: streamcast
spec:
  clusterIP: None
  # A pod that has lost its broker is not ready, and that is when its metrics are needed most.
  publishNotReadyAddresses: true
  selector:
    app: streamcast
  ports:
    - name: http
      port: 9878
      targetPort: http
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: streamcast
spec:
  serviceName: streamcast
  # A second replica would watch the same streams, and repeat every alert.
  replicas: 1
  # With ordered pods, one that is unready from a wrong setting would block the update that mends it.
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app: streamcast
  template:
    metadata:
      labels:
        app: streamcast
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: streamcast
          image: registry.example.com/streamcast:local  # Your build of deploy/Dockerfile.
          args:
            - run
            - --config=/etc/streamcast/streamcast.yaml
            - --listen=0.0.0.0:9878
            - --state-dir=/var/lib/streamcast
          envFrom:
            # For STREAMCAST_MQTT_USERNAME and STREAMCAST_MQTT_PASSWORD.
            - secretRef:
                name: streamcast
                optional: true
          ports:
            - name: http
              containerPort: 9878
          resources:
            requests:
              cpu: 250m
              memory: 512Mi
            limits:
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          # Not /healthz, which also fails on a full disk, where a restart would only stop the alerts.
          startupProbe:
            httpGet: {path: /livez, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /livez, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          volumeMounts:
            - {name: config, mountPath: /etc/streamcast, readOnly: true}
            - {name: state, mountPath: /var/lib/streamcast}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap:
            name: streamcast
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        # SQLite needs block storage. Name a storageClassName if the default one is NFS or SMB.
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 5Gi
