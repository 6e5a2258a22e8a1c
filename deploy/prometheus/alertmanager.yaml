route: {receiver: maintenance, group_by: [asset], group_wait: 10s}
receivers:
  - name: maintenance
    webhook_configs: [{url: "https://example.com/hook"}]
