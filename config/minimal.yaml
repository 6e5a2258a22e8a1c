mqtt:
  url: mqtt://localhost:1883
  topics: ["plant/#"]
