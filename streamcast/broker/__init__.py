"""One connection to an MQTT broker, for reading and for publishing."""
