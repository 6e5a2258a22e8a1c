"""Coverage-guided fuzzing of everything that parses untrusted bytes. See benchmarks/README.md.

python -m benchmarks.fuzz TARGET [libFuzzer flags, or the file of a finding]
"""

import gzip
import json
import math
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["streamcast.decode", "streamcast.sources"]):
    from streamcast.broker.framing import Framer
    from streamcast.decode.payloads import PayloadDecoder
    from streamcast.sources.recordings import read_recording

from streamcast.config.load import load_config
from streamcast.config.payloads import PRESETS
from streamcast.model.errors import ConfigError, RunError
from streamcast.model.input_context import InputContext
from streamcast.model.skips import Skips
from tests.support.sparkplug import DOUBLE, INT16, STRING, TEMPLATE, encode

NOW = 1_700_000_000.0
# An input is one byte that picks the settings, then messages with this between them.
BREAK = b"\xff\xfe"
MAPPING = {"match": "#", "records": "tags", "name": "{tag}", "value": "v", "time": "t", "quality": "q"}
CONVERSION = {"match": "#", "booleans": True, "hex": True, "scale": 1e10, "offset": -40}
PAYLOAD_CONFIGS = [
    load_config({"payloads": mappings})
    for mappings in ([], [MAPPING], [CONVERSION], *([{"preset": name, "match": "#"}] for name in PRESETS))
]
LINE_CONFIGS = [
    load_config({"input": {"format": name}}) for name in ("auto", "topic-payload", "jsonl", "csv", "number")
]
SPARKPLUG_CONFIG = load_config({"sparkplug": {"rebirth": True}})
SPARKPLUG_TOPICS = [
    f"spBv1.0/g/{level}{kind}/n{device}"
    for level, device in (("N", ""), ("D", "/d"))
    for kind in ("BIRTH", "DATA", "DEATH")
]


def check(samples):
    """What the engine and the outputs take for granted."""
    for sample in samples:
        assert len(sample.streams) == len(set(sample.streams)) == len(sample.values), sample
        assert all(math.isfinite(value) for value in sample.values), sample
        assert sample.time is None or math.isfinite(sample.time), sample
        assert all(name.encode() for name in (sample.asset, *sample.streams)), sample


def payloads(choice, data):
    decoder = PayloadDecoder(PAYLOAD_CONFIGS[choice % len(PAYLOAD_CONFIGS)], InputContext())
    # Twice, since a second message of one shape takes another path.
    check(decoder.decode([("a/b", payload, NOW) for payload in data.split(BREAK) * 2]))


def sparkplug(_choice, data):
    decoder = PayloadDecoder(SPARKPLUG_CONFIG, InputContext())
    for message in filter(None, data.split(BREAK)):
        check(decoder.decode([(SPARKPLUG_TOPICS[message[0] % len(SPARKPLUG_TOPICS)], message[1:], NOW)]))
    decoder.sparkplug.restore(decoder.sparkplug.snapshot())


def files(choice, data):
    # A file, unlike a message, may be refused as a whole.
    with tempfile.NamedTemporaryFile() as file, suppress(ConfigError, RunError):
        file.write(data)
        file.flush()
        for samples in read_recording(file.name, LINE_CONFIGS[choice % len(LINE_CONFIGS)], InputContext()):
            check(samples)


def framing(choice, data):
    def read(size):
        framer = Framer(bool(choice & 1), 64, Skips())
        try:
            parts = [framer.split(data[at : at + size], NOW) for at in range(0, len(data), size)]
        except ConnectionError:
            return None
        return (
            [message for part in parts for message in part.messages],
            [number for part in parts for number in part.ids],
            b"".join(part.others for part in parts),
        )

    assert read(len(data) + 1) == read(choice // 2 + 1), "the result depends on how the bytes arrive"


def payload_seeds():
    cases = (Path(__file__).parents[1] / "tests/decode/payloads.jsonl").read_bytes().splitlines()
    texts = [json.loads(case).get("payload") or "" for case in cases]
    return [b'{"tags":[{"tag":"x","v":1,"t":1700000000,"q":true}]}', *(text.encode() for text in texts)]


def sparkplug_seeds():
    quality = {"keys": ["Quality"], "values": [{"type": 3, "int": 192}]}
    inner = {"name": "x", "datatype": DOUBLE, "double": 1.5, "properties": quality}
    birth = encode(
        {"name": "bdSeq", "datatype": 8, "long": 1},
        {"name": "t", "alias": 1, "datatype": INT16, "int": 3},
        {"name": "s", "datatype": STRING, "string": "1.5"},
        {"name": "m", "datatype": TEMPLATE, "template": {"metrics": [inner]}},
        timestamp=int(NOW * 1000),
    )
    data = encode({"alias": 1, "int": 4, "timestamp": int(NOW * 1000)})
    packed = encode(uuid="SPBV1.0_COMPRESSED", body=gzip.compress(birth, mtime=0))
    return [BREAK.join([b"\0" + birth, b"\1" + data, b"\3" + birth, b"\2" + birth]), b"\0" + packed]


def line_seeds():
    return [
        b"1\n2.5\n",
        b'a/b 1\na/c {"x":1,"ts":1700000000}\n',
        b'{"stream":"a","value":1}\n{"x":2,"y":[3]}\n',
        b'time,a,"b c"\r\n2024-01-01T00:00:00Z,1,2\r\n',
        b"time;a;b\n01.02.2024 10:00;1,5;2\n",
        b"Logger 7\nDate\tTime\tT\n\t\tC\n13/02/2024\t1:00:00 PM\t1,200.5\n13/02/2024\t1:01:00 PM\t3\n",
        b"timestamp,tag,value\n1700000000,a,1\n1700000000,b,2\n1700000001,a,3\n",
        b'{"time":"13.02.2024 10:00","x":1}\n{"time":"1999-01-01 00:00:00+02:00","x":2}\n',
        "time,a\n45000.5,1\n45000.6,2\n".encode("utf-16"),
    ]


def framing_seeds():
    return [b"\x20\x02\0\0\x30\x05\0\1a\x001\x32\x07\0\1a\0\7\x001\xd0\0"]


TARGETS = {
    "payloads": (payloads, payload_seeds, len(PAYLOAD_CONFIGS)),
    "sparkplug": (sparkplug, sparkplug_seeds, 1),
    "files": (files, line_seeds, len(LINE_CONFIGS)),
    "framing": (framing, framing_seeds, 2),
}


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"usage: python -m benchmarks.fuzz {'|'.join(TARGETS)} [-max_total_time=SECONDS] [FINDING]")
    target, seeds, choices = TARGETS[sys.argv[1]]
    arguments = sys.argv[2:]
    if all(argument.startswith("-") for argument in arguments):
        corpus = Path(tempfile.mkdtemp(prefix="streamcast-fuzz-"))
        for number, seed in enumerate(seeds()):
            for choice in range(choices):
                (corpus / f"{number}-{choice}").write_bytes(bytes([choice]) + seed)
        arguments = [f"-artifact_prefix={corpus}/", "-timeout=5", *arguments, str(corpus)]
    atheris.Setup([sys.argv[0], *arguments], lambda data: target(data[0], data[1:]) if data else None)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
