"""A paho subscriber that only counts, until its stdin closes. Takes a loopback port."""

import sys

from paho.mqtt.client import CallbackAPIVersion, Client

count = 0


def on_message(*_: object) -> None:
    global count
    count += 1


client = Client(CallbackAPIVersion.VERSION2)
client.on_connect = lambda *_: client.subscribe("plant/#")
client.on_subscribe = lambda *_: print("ready", file=sys.stderr)
client.on_message = on_message
client.connect("127.0.0.1", int(sys.argv[1]))
client.loop_start()
sys.stdin.read()
print(f"read {count:,} readings", file=sys.stderr)
