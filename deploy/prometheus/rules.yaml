# Rules about machines drop the labels that name a daemon, so that an alert stays the same alert
# when its asset moves to another one. Test with: promtool test rules rules.test.yaml
groups:
  - name: streamcast-machines
    rules:
      # The timestamp catches an alert that opened and closed between two scrapes, even an asset's first.
      - alert: StreamcastFault
        expr: |
          group without (instance, pod) (
            streamcast_alert_firing{kind!="silence"} == 1
            or time() - streamcast_last_alert_timestamp_seconds{kind!="silence"} < 120
          )
        labels:
          # Critical while streamcast says so of any of the alerts behind this one.
          severity: &severity_of_alert >-
            {{ $same := "" }}{{ range $name, $value := $labels }}{{ $same = printf "%s%s=%q," $same $name $value }}{{ end }}
            {{- if printf "streamcast_alert_info{%sseverity='critical'}" $same | query }}critical{{ else }}warning{{ end }}
        annotations:
          summary: "{{ $labels.asset }} has a fault of the kind {{ $labels.kind }}."
          # streamcast's own sentence comes first. As a label it would make a new alert of each new wording.
          description: >-
            {{ $same := "" }}{{ range $name, $value := $labels }}{{ $same = printf "%s%s=%q," $same $name $value }}{{ end }}
            {{- range printf "group by (message) (streamcast_alert_info{%s})" $same | query }}{{ .Labels.message }} {{ end }}
            {{- if eq $labels.kind "spike" }}A reading jumped far from its forecast. Look for an impact or an electrical fault.
            {{- else if eq $labels.kind "shift" }}A level moved and stayed. Ask what changed: a setpoint, a valve, a blockage, a leak.
            {{- else if eq $labels.kind "drift" }}A level is creeping away. Suspect wear, fouling or sensor drift.
            {{- else if eq $labels.kind "noise" }}The scatter has grown. Look for looseness, cavitation or a bad contact.
            {{- else if eq $labels.kind "pattern" }}A cycle changed or stopped. Check that the machine is doing its work.
            {{- else if eq $labels.kind "relation" }}Two sensors that move together have parted. Find out which is wrong.
            {{- else if eq $labels.kind "sister" }}A machine runs unlike others of its type. Compare it with one.
            {{- else if eq $labels.kind "stuck" }}A sensor repeats one value. Check it and its gateway.
            {{- else if eq $labels.kind "limit" }}A configured limit was passed.
            {{- else }}The readings are unusual.{{ end }}
          # Put your Grafana's address here and below.
          dashboard: &asset_dashboard >-
            http://127.0.0.1:3000/d/streamcast-asset?var-asset={{ $labels.asset | urlquery }}

      # The asset "#" stands for a lost broker, or for many assets that stopped together.
      - alert: StreamcastSilence
        expr: |
          group without (instance, pod) (
            streamcast_alert_firing{kind="silence"} == 1
            or time() - streamcast_last_alert_timestamp_seconds{kind="silence"} < 120
          )
        labels:
          severity: *severity_of_alert
        annotations:
          summary: >-
            Readings from {{ if eq $labels.asset "#" }}many assets{{ else }}{{ $labels.asset }}{{ end }}
            have stopped.
          description: >-
            {{ $same := "" }}{{ range $name, $value := $labels }}{{ $same = printf "%s%s=%q," $same $name $value }}{{ end }}
            {{- range printf "group by (message) (streamcast_alert_info{%s})" $same | query }}{{ .Labels.message }} {{ end }}
            {{- "" }}Check power, the gateway and the network.

      # Wear speeds up, so this goes by the early end of the estimate. Set 3600 to the notice you need.
      # A young sensor can have a trend from the weather alone, so it must also have reached the alert level.
      - alert: StreamcastNearingLimit
        expr: |
          min without (instance, pod) (
            (
              streamcast_time_to_limit_earliest_seconds
              unless on (job, instance, stream) max_over_time(streamcast_score[1d]) < 1
            )
            * on (job, instance, stream) group_left (asset) streamcast_stream_info
          ) < 3600
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.stream }} could reach its limit in {{ $value | humanizeDuration }}."
          description: This carries on the wear that has been seen so far. Plan an inspection.
          dashboard: *asset_dashboard

  - name: streamcast-daemon
    rules:
      # With service discovery, a daemon that is gone has no `up` at all.
      - alert: StreamcastDown
        expr: up{job=~"streamcast.*"} == 0 or absent(up{job=~"streamcast.*"})
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: Prometheus cannot reach streamcast{{ with $labels.instance }} at {{ . }}{{ end }}.
          description: No fault of its assets will show here. Check that it runs, and its --listen address.

      - alert: StreamcastDisconnected
        expr: streamcast_source_connected == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: streamcast at {{ $labels.instance }} has lost its broker.
          description: Its assets are not being watched. Its log and /readyz give the cause.

      - alert: StreamcastNotSubscribed
        expr: streamcast_subscriptions_refused > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: The broker refuses a subscription of streamcast at {{ $labels.instance }}.
          description: Those topics are not being watched. Mend the access rules, or name narrower topics.

      - alert: StreamcastNotDelivering
        expr: streamcast_sink_ok == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Records for {{ $labels.sink }} are not leaving streamcast at {{ $labels.instance }}.
          description: Its page and its log give the receiver's answer.

      - alert: StreamcastSessionLost
        expr: time() - (streamcast_session_lost_timestamp_seconds > 0) < 600
        labels:
          severity: warning
        annotations:
          summary: The broker lost the session of streamcast at {{ $labels.instance }}.
          description: Readings sent while it was away are gone. Turn on the broker's persistence.

      - alert: StreamcastMissingBirth
        expr: increase(streamcast_skipped_total{reason="no Sparkplug birth"}[10m]) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: streamcast at {{ $labels.instance }} cannot read a Sparkplug node.
          description: Its page names the node. Set sparkplug.rebirth, or restart the node.

      # A reason's series starts at its first loss, which increase() alone would miss.
      - alert: StreamcastDropping
        expr: |
          increase(streamcast_skipped_total{reason=~"queue full|too many streams"}[5m]) > 0
          or (streamcast_skipped_total{reason=~"queue full|too many streams"} > 0
              unless streamcast_skipped_total offset 5m)
          or increase(streamcast_deliveries_total{outcome=~"dropped|rejected"}[5m]) > 0
        labels:
          severity: warning
        annotations:
          summary: >-
            streamcast at {{ $labels.instance }} is losing
            {{ if $labels.sink }}records for {{ $labels.sink }} ({{ $labels.outcome }})
            {{- else }}readings ({{ $labels.reason }}){{ end }}.
          description: >-
            {{ if $labels.sink }}Check the receiver; the log has its answer.
            {{- else }}Narrow the topics, or raise the setting under limits.{{ end }}

      - alert: StreamcastNotSaving
        expr: streamcast_state_ok == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: streamcast at {{ $labels.instance }} cannot save its state.
          description: The broker holds new readings until it can. Check the disk of the state folder.
