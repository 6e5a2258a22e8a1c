# rtl_433 writes local time with no offset: add `timezone` unless the receiver runs on UTC.
- match: [rtl_433/#]
  exclude: [id, channel, protocol, subtype, sequence_num, message_type, mic, mod, "freq*", rssi, snr, noise]
- match: ["#"]
  has: model
  name: "{model}/{channel}/{id}"
- match: [+/+/states]
  ignore: true
