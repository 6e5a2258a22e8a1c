# A whole stack on a simulated plant: docker compose -f deploy/compose.yaml up --build
# For your own broker, see docs/deployment.md.
name: streamcast

x-streamcast: &streamcast
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  mosquitto:
    image: eclipse-mosquitto:2.0.20
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

  plant:
    <<: *streamcast
    command: [simulate, --mqtt, "mqtt://mosquitto"]
    healthcheck:
      disable: true
    # Its healthy history is sent once, so streamcast must have subscribed by then.
    depends_on:
      mosquitto: {condition: service_started}
      streamcast: {condition: service_healthy}

  streamcast:
    <<: *streamcast
    restart: unless-stopped
    stop_grace_period: 60s
    # Passed on from your shell, if they are set there.
    environment: [STREAMCAST_MQTT_USERNAME, STREAMCAST_MQTT_PASSWORD]
    ports: ["127.0.0.1:9878:9878"]
    volumes:
      - ./streamcast.yaml:/etc/streamcast.yaml:ro
      - state:/var/lib/streamcast

  prometheus:
    image: prom/prometheus:v2.53.3
    restart: unless-stopped
    command: [--config.file=/etc/prometheus/prometheus.yaml, --storage.tsdb.path=/prometheus]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    image: prom/alertmanager:v0.27.0
    restart: unless-stopped
    command:
      - --config.file=/etc/alertmanager/alertmanager.yaml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./prometheus/alertmanager.yaml:/etc/alertmanager/alertmanager.yaml:ro
      - alertmanager:/alertmanager

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    environment:
      PROMETHEUS_URL: http://prometheus:9090
      GF_AUTH_ANONYMOUS_ENABLED: "true"  # As a viewer.
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  mosquitto:
  state:
  prometheus:
  alertmanager:
  grafana:
