from pathlib import Path
from typing import get_args, get_type_hints

import pytest

from streamcast import Config, ConfigError, load_config
from streamcast.cli.options import configure
from streamcast.config.resolve import Resolver
from streamcast.config.streams import Section
from streamcast.model.patterns import matcher

ROOT = Path(__file__).parents[2]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "c.yaml").write_text(text)
        return tmp_path / "c.yaml"

    return save


def keys_of(hint):
    if isinstance(hint, type) and issubclass(hint, Section):
        return {key for name, inner in get_type_hints(hint).items() for key in (name, *keys_of(inner))}
    return {key for inner in get_args(hint) for key in keys_of(inner)}


def test_the_minimal_example_loads():
    assert load_config(ROOT / "config/minimal.yaml").mqtt.topics == ("plant/#",)


def test_the_full_example_loads_and_shows_the_true_defaults():
    assert load_config(ROOT / "config/full.yaml").defaults == Config().defaults


def test_the_full_example_shows_every_key():
    text = (ROOT / "config/full.yaml").read_text()
    assert [key for key in keys_of(Config) if f"{key}:" not in text] == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mqtt:\n  url: mqtt://h\n  topcs: a\n", "line 3: mqtt.topcs: unknown key; did you mean 'topics'"),
        ("\nmethod: apis\n", "line 2: method: unknown key; it belongs under 'defaults'"),
        ("defaults:\n  method: apsi\n", "line 2: defaults.method: .* did you mean 'apis'"),
        ("defaults:\n  delta: -1\n", "line 2: defaults.delta: expected a number above 0 or auto, not '-1'"),
        ("defaults:\n  delta: nan\n", "line 2: defaults.delta"),
        ("defaults:\n  rank: [9, 2]\n", r"line 2: defaults.rank: .* write \[2, 9\]"),
        ("defaults:\n  rank: 20\n  window: 30\n", "line 3: defaults.window: .* 40 or more"),
        (
            "streams:\n- match: a\n- match: b\n  solver: pso\n",
            r"line 4: streams\[1\].solver: 'pso' needs method apis",
        ),
        ("streams:\n- method: apis\n", r"line 2: streams\[0\]: needs a 'match' key"),
        ("streams:\n  match: a\n", "line 1: streams: expected a list"),
        ("mqtt:\n  topics: #\n", "line 2: mqtt.topics: has no value.*quote"),
        ("mqtt:\n  topics: plant#\n", "line 2: mqtt.topics: .* whole level"),
        ("mqtt:\n  url: http://h\n", "line 2: mqtt.url: .* must start with mqtt://"),
        ("mqtt:\n  url: ${NOT_SET_ANYWHERE}\n", "line 2: .*NOT_SET_ANYWHERE is not set"),
        ("http:\n  listen: 9878\n", "line 2: http.listen: '9878' is not HOST:PORT"),
        ("emit: alert\nemit: forecast\n", "line 2: emit: given twice"),
        ("mqtt:\n\turl: x\n", "line 2: not valid YAML.*not tabs"),
        ("just text\n", "line 1: expected 'key: value' lines"),
    ],
)
def test_a_mistake_names_its_key_line_and_fix(saved, text, message):
    with pytest.raises(ConfigError, match=message):
        load_config(saved(text))


def test_values_are_read_as_people_mean_them(saved, monkeypatch):
    monkeypatch.setenv("DELTA", "1e-3")
    text = "http: {listen: off}\nmqtt:\n  version: 5\n  client_id: 007\n  qos: ${QOS:-1}\n"
    text += "defaults:\n  delta: ${DELTA}\n"
    config = load_config(saved(text))
    assert (config.http.listen, config.defaults.delta) == ("off", 0.001)
    assert (config.mqtt.version, config.mqtt.client_id, config.mqtt.qos) == ("5", "007", 1)
    assert load_config(saved("# nothing yet\n")) == Config()


def test_later_overrides_win_and_flags_beat_them_all(saved):
    path = saved(
        "defaults: {delta: 1}\nstreams:\n"
        "- {match: 'a/#', method: apis, solver: pso, delta: 2}\n- {match: a/b, delta: 3}\n"
    )
    settings = Resolver(load_config(path)).settings
    assert [(settings(s).solver, settings(s).delta) for s in ("x", "a/c", "a/b")] == [
        ("fast", 1),
        ("pso", 2),
        ("pso", 3),
    ]
    flagged = Resolver(configure(path, method="abppms", delta="9")).settings("a/b")
    assert (flagged.method, flagged.solver, flagged.delta) == ("abppms", "fast", 9)


@pytest.mark.parametrize(
    ("pattern", "hit", "miss"),
    [
        ("a/#", "a", "ab"),
        ("a/+/c", "a/b/c", "a/b/b/c"),
        ("a/vib*", "a/vib_x", "a/vib/x"),
        ("a.b[1]", "a.b[1]", "axb1"),
    ],
)
def test_patterns(pattern, hit, miss):
    assert matcher([pattern])(hit)
    assert not matcher([pattern])(miss)


def test_overrides_that_clash_lose_only_the_keys_at_fault():
    earlier = {"match": "#", "window": 10, "upper_limit": 5}
    settings = Resolver(load_config({"streams": [earlier, {"match": "a", "rank": [9, 9]}]})).settings("a")
    assert (settings.rank, settings.window, settings.upper_limit) == ((9, 9), 48, 5)
