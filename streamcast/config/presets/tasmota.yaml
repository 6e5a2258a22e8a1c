# Tasmota writes local time with no offset: add `timezone` unless the devices run on UTC.
- match: [tele/#, stat/#, cmnd/#]
  exclude: [Id, Address, Period, Yesterday, Epoch]
- match: ["#"]
  ignore: true
- match: [+/+/SENSOR, +/+/+/SENSOR, +/+/+/+/SENSOR]
  ignore: false
