apiVersion: 1
providers:
  - name: streamcast
    type: file
    options:
      path: /etc/grafana/dashboards
