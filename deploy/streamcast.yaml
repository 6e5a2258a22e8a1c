# The compose file's config. config/full.yaml lists every setting.
mqtt:
  url: mqtt://mosquitto
  topics: ["plant/#"]

streams:
  # A limit is optional. With one, the dashboards show how soon wear would reach it.
  - match: plant/+/vibration
    upper_limit: 7.1
