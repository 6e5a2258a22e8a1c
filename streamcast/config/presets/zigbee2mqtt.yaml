- match: [zigbee2mqtt/#]
  time: last_seen
  exclude: [elapsed, update/#, device/#]
- match: [+/bridge/#, +/+/set/#, +/+/+/set/#, +/+/+/+/set/#, +/+/get/#, +/+/+/get/#, +/+/+/+/get/#]
  ignore: true
