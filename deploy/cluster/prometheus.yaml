global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [../prometheus/rules.yaml]

scrape_configs:
  - job_name: streamcast
    static_configs:
      - targets: ["bridge:9878"]
    # The name has an address for each worker.
    dns_sd_configs:
      - {names: [worker], type: A, port: 9878, refresh_interval: 5s}
