apiVersion: 1
datasources:
  - name: Prometheus
    uid: streamcast
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL  # From Grafana's environment.
    isDefault: true
    jsonData:
      timeInterval: 5s  # The scrape interval, which sets the charts' finest step.
