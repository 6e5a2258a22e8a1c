global: {scrape_interval: 5s, evaluation_interval: 5s}
rule_files: [rules.yaml]
scrape_configs:
  - job_name: streamcast
    static_configs: [{targets: ["streamcast:9878"]}]
# alerting:
#   alertmanagers: [{static_configs: [{targets: ["alertmanager:9093"]}]}]
