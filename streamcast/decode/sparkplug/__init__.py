"""Sparkplug B: protobuf payloads whose names and types are declared in birth messages."""
