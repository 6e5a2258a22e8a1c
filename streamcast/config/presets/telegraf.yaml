# Telegraf's JSON, singly and in batches. Its line protocol needs no preset.
- match: ["#"]
  has: [name, fields, timestamp]
  name: "{name}{tags}"
  value: fields
- match: ["#"]
  has: [metrics/0/name, metrics/0/fields]
  records: metrics
  name: "{name}{tags}"
  value: fields
