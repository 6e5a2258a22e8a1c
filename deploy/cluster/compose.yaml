# A bridge and two workers on a simulated plant. From the top of the repository:
#   docker build -f deploy/Dockerfile -t streamcast:local .
#   docker compose -f deploy/cluster/compose.yaml up --build
name: streamcast-cluster

x-streamcast: &streamcast
  build: .
  restart: unless-stopped
  stop_grace_period: 60s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - ./streamcast.yaml:/etc/streamcast/streamcast.yaml:ro

services:
  mosquitto:
    image: eclipse-mosquitto:2.0.20
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ../mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

  # One node with no login, for trying things out.
  kafka:
    image: apache/kafka:4.0.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - kafka:/var/lib/kafka/data

  bridge:
    <<: *streamcast
    command: [bridge, --config=/etc/streamcast/streamcast.yaml, "--listen=0.0.0.0:9878"]

  worker:
    <<: *streamcast
    command: [worker, --config=/etc/streamcast/streamcast.yaml, "--listen=0.0.0.0:9878"]
    deploy:
      replicas: 2

  plant:
    <<: *streamcast
    command: [simulate, --mqtt, "mqtt://mosquitto"]
    healthcheck:
      disable: true
    depends_on:
      bridge: {condition: service_healthy}

  prometheus:
    image: prom/prometheus:v2.53.3
    restart: unless-stopped
    command: [--config.file=/etc/cluster/prometheus.yaml, --storage.tsdb.path=/prometheus]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yaml:/etc/cluster/prometheus.yaml:ro
      - ../prometheus:/etc/prometheus:ro

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    environment:
      PROMETHEUS_URL: http://prometheus:9090
      GF_AUTH_ANONYMOUS_ENABLED: "true"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  mosquitto:
  kafka:
