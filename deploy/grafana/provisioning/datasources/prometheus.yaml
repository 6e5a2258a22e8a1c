apiVersion: 1
datasources:
  - {name: Prometheus, uid: streamcast, type: prometheus, access: proxy, url: "http://prometheus:9090"}
