groups:
  - name: streamcast
    rules:
      # The timestamp catches an alert that opened and closed between two scrapes.
      - alert: StreamcastFault
        expr: >
          streamcast_alert_firing{kind!="silence"} == 1
          or time() - streamcast_last_alert_timestamp_seconds{kind!="silence"} < 120
      - alert: StreamcastSilence
        expr: streamcast_alert_firing{kind="silence"} == 1
      - alert: StreamcastNearingLimit
        expr: streamcast_time_to_limit_seconds < 3600
        for: 1m
      - alert: StreamcastDown
        expr: up{job="streamcast"} == 0
        for: 1m
      - alert: StreamcastDisconnected
        expr: streamcast_source_connected == 0
        for: 1m
      - alert: StreamcastDropping
        expr: >
          increase(streamcast_deliveries_total{outcome="dropped"}[5m]) > 0
          or increase(streamcast_skipped_total{reason=~".*queue.*"}[5m]) > 0
