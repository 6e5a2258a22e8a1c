"""The same engine on Kafka: a bridge from MQTT, and workers that share the assets."""
