# An example: put your own address in the receiver. The ones here do not exist.
route:
  receiver: maintenance
  # One message for a machine, however many of its sensors are involved.
  group_by: [alertname, asset]
  # streamcast has already gathered the evidence, so there is little to wait for.
  group_wait: 2s
  group_interval: 1m
  repeat_interval: 12h

receivers:
  - name: maintenance
    webhook_configs:
      - url: https://hooks.plant.example/streamcast
        send_resolved: true
    # email_configs:
    #   - to: maintenance@plant.example
    #     from: streamcast@plant.example
    #     smarthost: mail.plant.example:587
    #     send_resolved: true
    # slack_configs:
    #   - api_url: https://slack.plant.example/your/incoming/webhook
    #     send_resolved: true
    #     # Slack's default text is empty. A stream's name could use <> to mention a channel or make a link.
    #     title: '{{ .Status }}: {{ .CommonLabels.alertname }}'
    #     fallback: '{{ .Status }}: {{ .CommonLabels.alertname }}'
    #     mrkdwn_in: [fallback]
    #     text: |-
    #       {{ range .Alerts }}{{ printf "%s %s" .Annotations.summary .Annotations.description | reReplaceAll "[<>&]" " " }}
    #       {{ end }}
