# For the compose file. local.yaml is the same for programs on one machine.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [rules.yaml]

scrape_configs:
  # The rules and dashboards look for jobs whose name starts with "streamcast".
  - job_name: streamcast
    static_configs:
      - targets: ["streamcast:9878"]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]
