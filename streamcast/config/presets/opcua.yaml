# OPC UA PubSub in JSON: a network message, then a data set message on its own.
- match: ["#"]
  has: Messages/0/Payload
  records: Messages/+/Payload/+
  <<: &data-values
    name: "{DataSetWriterId}/{+}"
    value: [Value/Body, Value, Body]
    time: [SourceTimestamp, ServerTimestamp, Timestamp]
    quality: [StatusCode/Code, StatusCode/Symbol, StatusCode, Status/Code, Status]
    good: [0, Good]
- match: ["#"]
  has: [DataSetWriterId, Payload]
  records: Payload/+
  <<: *data-values
