# The bridge and the workers share one config, so that they agree on the assets.
mqtt:
  url: mqtt://mosquitto
  topics: ["plant/#"]
kafka:
  brokers: kafka:9092
  partitions: 8
streams:
  - match: plant/+/vibration
    upper_limit: 7.1
