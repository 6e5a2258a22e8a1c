name: streamcast
services:
  mosquitto:
    image: eclipse-mosquitto:2.0.20
    ports: ["127.0.0.1:1883:1883"]
    volumes: ["./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]
  streamcast:
    build: &build {context: .., dockerfile: deploy/Dockerfile}
    depends_on: [mosquitto]
    ports: ["127.0.0.1:9878:9878"]
    volumes: ["./streamcast.yaml:/etc/streamcast.yaml:ro", "state:/var/lib/streamcast"]
  plant:
    build: *build
    command: [simulate, --mqtt, "mqtt://mosquitto"]
    healthcheck: {disable: true}
    depends_on: {streamcast: {condition: service_healthy}}
  prometheus:
    image: prom/prometheus:v2.53.3
    command: [--config.file=/etc/prometheus/prometheus.yaml]
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro"]
  grafana:
    image: grafana/grafana:11.6.0
    environment: {GF_AUTH_ANONYMOUS_ENABLED: "true"}
    ports: ["127.0.0.1:3000:3000"]
    volumes: ["./grafana/provisioning:/etc/grafana/provisioning:ro", "./grafana/dashboards:/etc/grafana/dashboards:ro"]
volumes: {state: {}}
