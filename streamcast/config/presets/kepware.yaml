# The IoT Gateway's standard message format.
- match: ["#"]
  has: [values/0/id, values/0/v]
  records: values
  name: "{id}"
  value: v
  time: [t, timestamp]
  quality: q
