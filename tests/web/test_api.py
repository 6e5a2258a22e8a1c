import json
import re
from pathlib import Path

import pytest
from support.recordings import json_lines, stepping

from streamcast.history.past import Past
from streamcast.web import documents


def test_the_api_agrees_with_the_records_and_survives_a_restart(start, tmp_path):
    daemon = start("run", "--state-dir", tmp_path / "state").ready()
    daemon.write(json_lines("m/x", stepping()) + json_lines("m/huge", [1e308, -1e308] * 20))
    daemon.wait(lambda: len(daemon.records("forecast")) == 540)
    records = [each for each in daemon.records("forecast") if each["stream"] == "m/x"][-64:]
    detail = json.loads(daemon.get("/api/stream?name=m/x")[1])
    series = detail["series"]
    assert series["value"] == [each["value"] for each in records]
    assert series["expected"] == pytest.approx([each["expected"] for each in records], abs=1e-5)
    assert series["half_width"] == pytest.approx([each["upper"] - each["expected"] for each in records])
    groups = [stepping()[first : first + 32] for first in range(0, 500, 32)]
    assert detail["ranges"]["low"] == pytest.approx([each.min() for each in groups])
    assert detail["ranges"]["high"] == pytest.approx([each.max() for each in groups])
    assert detail["alerts"] == json.loads(daemon.get("/api/alerts")[1])["alerts"]
    assert [each["id"] for each in detail["alerts"]] == [each["id"] for each in daemon.records("alert")] != []
    assert json.loads(daemon.get("/api/stream?name=m/huge")[1])["value"] == -1e308

    assert daemon.get("/api/stream?name=none")[0] == 404
    for query in ("limit=501", "limit=-1", "offset=x", "offset=%C2%B2"):
        status, body = daemon.get(f"/api/fleet?{query}")
        assert (status, "whole number" in body) == (400, True)

    daemon.stop()
    restarted = start("run", "--state-dir", tmp_path / "state").ready()
    assert json.loads(restarted.get("/api/stream?name=m/x")[1])["series"] == series


def test_every_field_is_documented():
    documented = re.findall(r"`(\w+)`", (Path(__file__).parents[2] / "docs/api.md").read_text())
    structs = [each for each in (*vars(documents).values(), Past) if hasattr(each, "__struct_fields__")]
    ours = [each for each in structs if each.__module__ != "streamcast.model.records"]
    assert {field for each in ours for field in each.__struct_fields__} - set(documented) == set()
