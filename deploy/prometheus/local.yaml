# For streamcast, Prometheus and Alertmanager on one machine.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [rules.yaml]

scrape_configs:
  # The rules and dashboards look for jobs whose name starts with "streamcast".
  - job_name: streamcast
    static_configs:
      - targets: ["127.0.0.1:9878"]  # List every daemon.

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]
