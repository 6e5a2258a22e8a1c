rule_files: [rules.yaml]
tests:
  - interval: 1m
    input_series: [{series: 'streamcast_alert_firing{kind="drift"}', values: 0x4 1x5}]
    alert_rule_test:
      - {eval_time: 3m, alertname: StreamcastFault, exp_alerts: []}
      - {eval_time: 8m, alertname: StreamcastFault, exp_alerts: [{exp_labels: {kind: drift}}]}
  - interval: 1m
    input_series: [{series: 'streamcast_alert_firing{kind="silence"}', values: 0x4 1x5}]
    alert_rule_test:
      - {eval_time: 3m, alertname: StreamcastSilence, exp_alerts: []}
      - {eval_time: 8m, alertname: StreamcastSilence, exp_alerts: [{exp_labels: {kind: silence}}]}
  - interval: 1m
    input_series: [{series: 'streamcast_time_to_limit_seconds{stream="a"}', values: 9000x4 600x5}]
    alert_rule_test:
      - {eval_time: 3m, alertname: StreamcastNearingLimit, exp_alerts: []}
      - {eval_time: 8m, alertname: StreamcastNearingLimit, exp_alerts: [{exp_labels: {stream: a}}]}
  - interval: 1m
    input_series: [{series: 'up{job="streamcast"}', values: 1x4 0x5}]
    alert_rule_test:
      - {eval_time: 3m, alertname: StreamcastDown, exp_alerts: []}
      - {eval_time: 8m, alertname: StreamcastDown, exp_alerts: [{exp_labels: {job: streamcast}}]}
  - interval: 1m
    input_series: [{series: 'streamcast_source_connected{job="streamcast"}', values: 1x4 0x5}]
    alert_rule_test:
      - {eval_time: 3m, alertname: StreamcastDisconnected, exp_alerts: []}
      - {eval_time: 8m, alertname: StreamcastDisconnected, exp_alerts: [{exp_labels: {job: streamcast}}]}
  - interval: 1m
    input_series: [{series: 'streamcast_deliveries_total{outcome="dropped"}', values: 0x4 1+1x5}]
    alert_rule_test:
      - {eval_time: 3m, alertname: StreamcastDropping, exp_alerts: []}
      - {eval_time: 8m, alertname: StreamcastDropping, exp_alerts: [{exp_labels: {outcome: dropped}}]}
