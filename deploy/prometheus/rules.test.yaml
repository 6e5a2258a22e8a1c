# promtool test rules rules.test.yaml. Times count from 0, so a timestamp of 290 is 4m50s.
rule_files: [rules.yaml]
evaluation_interval: 1m

tests:
  - name: a fault fires for as long as it is open, and stays one alert when its asset moves
    interval: 1m
    input_series:
      - series: streamcast_alert_firing{instance="a", asset="pump 1&2", kind="drift"}
        values: _x5 1x4 stale
      - series: streamcast_alert_firing{instance="b", asset="pump 1&2", kind="drift"}
        values: _x9 1x5 0x5
      - series: streamcast_last_alert_timestamp_seconds{instance="a", asset="pump 1&2", kind="drift"}
        values: _x5 290x4 stale
    alert_rule_test:
      - {alertname: StreamcastFault, eval_time: 4m}
      - alertname: StreamcastFault
        eval_time: 5m
        exp_alerts: &drifting
          - exp_labels: {asset: pump 1&2, kind: drift, severity: warning}
            exp_annotations:
              summary: pump 1&2 has a fault of the kind drift.
              description: A level is creeping away. Suspect wear, fouling or sensor drift.
              dashboard: http://127.0.0.1:3000/d/streamcast-asset?var-asset=pump+1%262
      - {alertname: StreamcastFault, eval_time: 9m, exp_alerts: *drifting}
      - {alertname: StreamcastFault, eval_time: 14m, exp_alerts: *drifting}
      - {alertname: StreamcastFault, eval_time: 15m}
      - {alertname: StreamcastSilence, eval_time: 5m}

  - name: a first alert that no scrape saw open still fires
    interval: 1m
    input_series:
      - series: streamcast_alert_firing{asset="fan", kind="spike"}
        values: _x5 0x5
      - series: streamcast_last_alert_timestamp_seconds{asset="fan", kind="spike"}
        values: _x5 245x5
    alert_rule_test:
      - alertname: StreamcastFault
        eval_time: 5m
        exp_alerts:
          - exp_labels: {asset: fan, kind: spike, severity: warning}
            exp_annotations:
              summary: fan has a fault of the kind spike.
              description: A reading jumped far from its forecast. Look for an impact or an electrical fault.
              dashboard: http://127.0.0.1:3000/d/streamcast-asset?var-asset=fan
      - {alertname: StreamcastFault, eval_time: 7m}

  - name: silence, long or short, is no fault
    interval: 1m
    input_series:
      - series: streamcast_alert_firing{asset="#", kind="silence"}
        values: 0x4 1x2 0x5
      - series: streamcast_last_alert_timestamp_seconds{asset="fan", kind="silence"}
        values: _x5 290x8
    alert_rule_test:
      - {alertname: StreamcastSilence, eval_time: 4m}
      - alertname: StreamcastSilence
        eval_time: 5m
        exp_alerts:
          - exp_labels: {asset: "#", kind: silence, severity: warning}
            exp_annotations:
              summary: Readings from many assets have stopped.
              description: Check power, the gateway and the network.
          - exp_labels: {asset: fan, kind: silence, severity: warning}
            exp_annotations:
              summary: Readings from fan have stopped.
              description: Check power, the gateway and the network.
      - {alertname: StreamcastFault, eval_time: 5m}
      - {alertname: StreamcastSilence, eval_time: 8m}

  - name: a near limit names its asset, even while two daemons know the stream
    interval: 1m
    input_series:
      - series: streamcast_time_to_limit_earliest_seconds{instance="a", stream="fan/heat"}
        values: 9000x4 600x5
      - series: streamcast_time_to_limit_earliest_seconds{instance="b", stream="fan/heat"}
        values: 9000x4 900x5
      - series: streamcast_stream_info{instance="a", stream="fan/heat", asset="fan"}
        values: 1x10
      - series: streamcast_stream_info{instance="b", stream="fan/heat", asset="fan"}
        values: 1x10
    alert_rule_test:
      - {alertname: StreamcastNearingLimit, eval_time: 5m}
      - alertname: StreamcastNearingLimit
        eval_time: 6m
        exp_alerts:
          - exp_labels: {asset: fan, stream: fan/heat, severity: warning}
            exp_annotations:
              summary: fan/heat could reach its limit in 10m 0s.
              description: This carries on the wear that has been seen so far. Plan an inspection.
              dashboard: http://127.0.0.1:3000/d/streamcast-asset?var-asset=fan

  - name: a limit is not near for a sensor that has never looked unusual
    interval: 1m
    input_series:
      - series: streamcast_time_to_limit_earliest_seconds{instance="a", stream="fan/heat"}
        values: 600x10
      - series: streamcast_score{instance="a", stream="fan/heat"}
        values: 0.6x5 1.2 0.8x3
      - series: streamcast_stream_info{instance="a", stream="fan/heat", asset="fan"}
        values: 1x10
    alert_rule_test:
      - {alertname: StreamcastNearingLimit, eval_time: 5m}
      - alertname: StreamcastNearingLimit
        eval_time: 9m
        exp_alerts:
          - exp_labels: {asset: fan, stream: fan/heat, severity: warning}
            exp_annotations:
              summary: fan/heat could reach its limit in 10m 0s.
              description: This carries on the wear that has been seen so far. Plan an inspection.
              dashboard: http://127.0.0.1:3000/d/streamcast-asset?var-asset=fan

  - name: one daemon of two is down, and then both are gone
    interval: 1m
    input_series:
      - series: up{job="streamcast", instance="a"}
        values: 1x9 stale
      - series: up{job="streamcast-workers", instance="b"}
        values: 1x4 0x4 stale
      - series: up{job="node", instance="c"}
        values: 0x12
    alert_rule_test:
      - {alertname: StreamcastDown, eval_time: 5m}
      - alertname: StreamcastDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: streamcast-workers, instance: b, severity: critical}
            exp_annotations:
              summary: Prometheus cannot reach streamcast at b.
              description: &down No fault of its assets will show here. Check that it runs, and its --listen address.
      - alertname: StreamcastDown
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Prometheus cannot reach streamcast., description: *down}

  - name: a lost broker and a full disk fire after a minute
    interval: 1m
    input_series:
      - series: streamcast_source_connected{instance="a"}
        values: 1x4 0x5
      - series: streamcast_state_ok{instance="a"}
        values: 1x6 0x3
    alert_rule_test:
      - {alertname: StreamcastDisconnected, eval_time: 5m}
      - alertname: StreamcastDisconnected
        eval_time: 6m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: streamcast at a has lost its broker.
              description: Its assets are not being watched. Its log and /readyz give the cause.
      - {alertname: StreamcastNotSaving, eval_time: 7m}
      - alertname: StreamcastNotSaving
        eval_time: 8m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: streamcast at a cannot save its state.
              description: The broker holds new readings until it can. Check the disk of the state folder.

  - name: the first loss of readings fires, as do later ones, but skipped text does not
    interval: 1m
    input_series:
      - series: streamcast_skipped_total{instance="a", reason="queue full"}
        values: _x5 70x9 90x9
      - series: streamcast_skipped_total{instance="a", reason="not a number"}
        values: 1+1x25
    alert_rule_test:
      - {alertname: StreamcastDropping, eval_time: 4m}
      - alertname: StreamcastDropping
        eval_time: 5m
        exp_alerts: &losing
          - exp_labels: {instance: a, reason: queue full, severity: warning}
            exp_annotations:
              summary: streamcast at a is losing readings (queue full).
              description: Narrow the topics, or raise the setting under limits.
      - {alertname: StreamcastDropping, eval_time: 12m}
      - {alertname: StreamcastDropping, eval_time: 15m, exp_alerts: *losing}

  - name: lost records fire, but retries do not
    interval: 1m
    input_series:
      - series: streamcast_deliveries_total{instance="a", sink="webhook", outcome="dropped"}
        values: 0x4 1x5
      - series: streamcast_deliveries_total{instance="a", sink="webhook", outcome="retried"}
        values: 0+1x10
    alert_rule_test:
      - {alertname: StreamcastDropping, eval_time: 4m}
      - alertname: StreamcastDropping
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, sink: webhook, outcome: dropped, severity: warning}
            exp_annotations:
              summary: streamcast at a is losing records for webhook (dropped).
              description: Check the receiver; the log has its answer.

  - name: a fault has its own sentence and severity, whatever the asset is called
    interval: 1m
    input_series:
      - series: streamcast_alert_firing{instance="a", site="north", asset="p\"1\\", kind="limit"}
        values: 1x5
      - series: streamcast_alert_info{instance="a", site="north", asset="p\"1\\", kind="limit", id="1", severity="critical", message="It passed 7."}
        values: 1x5
      - series: streamcast_alert_info{instance="b", site="south", asset="p\"1\\", kind="limit", id="2", message="Not this."}
        values: 1x5
      - series: streamcast_alert_info{instance="a", asset="#", kind="silence", id="4", severity="critical", message="Nor this."}
        values: 1x5
      - series: streamcast_alert_firing{instance="a", asset="fan", kind="silence"}
        values: 1x5
      - series: streamcast_alert_info{instance="a", asset="fan", kind="silence", id="3", severity="warning", message="It fell silent."}
        values: 1x5
    alert_rule_test:
      - alertname: StreamcastFault
        eval_time: 1m
        exp_alerts:
          - exp_labels: {site: north, asset: 'p"1\', kind: limit, severity: critical}
            exp_annotations:
              summary: p"1\ has a fault of the kind limit.
              description: It passed 7. A configured limit was passed.
              dashboard: http://127.0.0.1:3000/d/streamcast-asset?var-asset=p%221%5C
      - alertname: StreamcastSilence
        eval_time: 1m
        exp_alerts:
          - exp_labels: {asset: fan, kind: silence, severity: warning}
            exp_annotations:
              summary: Readings from fan have stopped.
              description: It fell silent. Check power, the gateway and the network.

  - name: whatever keeps readings out or alerts in fires, but a passing failure does not
    interval: 1m
    input_series:
      - series: streamcast_subscriptions_refused{instance="a"}
        values: 0x2 1x20
      - series: streamcast_sink_ok{instance="a", sink="webhook"}
        values: 1 0 1 0x20
      - series: streamcast_session_lost_timestamp_seconds{instance="a"}
        values: 0x2 170x20
      - series: streamcast_skipped_total{instance="a", reason="no Sparkplug birth"}
        values: 1+1x25
      - series: streamcast_skipped_total{instance="b", reason="no Sparkplug birth"}
        values: 1 2x24
    alert_rule_test:
      - {alertname: StreamcastNotSubscribed, eval_time: 2m}
      - alertname: StreamcastNotSubscribed
        eval_time: 4m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: The broker refuses a subscription of streamcast at a.
              description: Those topics are not being watched. Mend the access rules, or name narrower topics.
      - {alertname: StreamcastNotDelivering, eval_time: 4m}
      - alertname: StreamcastNotDelivering
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, sink: webhook, severity: critical}
            exp_annotations:
              summary: Records for webhook are not leaving streamcast at a.
              description: Its page and its log give the receiver's answer.
      - {alertname: StreamcastSessionLost, eval_time: 2m}
      - alertname: StreamcastSessionLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: The broker lost the session of streamcast at a.
              description: Readings sent while it was away are gone. Turn on the broker's persistence.
      - {alertname: StreamcastSessionLost, eval_time: 14m}
      - alertname: StreamcastMissingBirth
        eval_time: 17m
        exp_alerts:
          - exp_labels: {instance: a, reason: no Sparkplug birth, severity: warning}
            exp_annotations:
              summary: streamcast at a cannot read a Sparkplug node.
              description: Its page names the node. Set sparkplug.rebirth, or restart the node.
