- match: [shellies/#, shelly*/#]
  time: params/ts
  exclude: [id, hwID, minute_ts, by_minute, timer_started_at, timer_duration, sys]
- match: [+/announce, +/+/announce, +/+/info, +/rpc, +/status/sys, +/command/#, +/+/command, +/+/+/+/command]
  ignore: true
