mqtt: {url: "mqtt://mosquitto", topics: ["plant/#"]}
streams:
  - {match: plant/+/vibration, upper_limit: 7.1}
