import json
import re
import subprocess
import sys
import urllib.error

import pytest
from support import grafana
from support.deployed import DEPLOY
from support.programs import Prometheus
from support.receivers import HookServer
from support.series import START
from support.waiting import wait_for

BOARDS = {name: grafana.dashboard(name) for name in ("fleet", "asset", "health")}
DEMO_ASSETS = [f"plant/{name}" for name in ("pump1", "pump2", "compressor", "press", "fan")]
WORN = {"asset": "plant/pump1", "stream": "plant/pump1/vibration"}
# The demo has no outlook metrics, state folder, sink or bad input, so a second daemon gives these data.
NOT_IN_THE_DEMO = [f"The next 24 hours: {letter}" for letter in "ABC"]
NOT_IN_THE_DEMO += ["Saving: A", "Skipped: A", "Deliveries: A", "Outboxes: A"]
# Unescaped, "a.c" would also match "abc", and "abc|x" likewise.
AWKWARD = ['6" pipe', "it's", "C:\\new\\", "a.c", "abc", "abc|x", "(x)[1]+*?^", "a, b", "{x=y}", "$asset"]
AWKWARD += ["<script>", "Δp 100% & more"]


def test_the_committed_json_is_what_the_generator_writes(tmp_path):
    subprocess.run([sys.executable, DEPLOY / "grafana/generate.py", tmp_path], check=True)
    committed = {path.name: path.read_text() for path in (DEPLOY / "grafana/dashboards").iterdir()}
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == committed
    assert committed.keys() == {f"{name}.json" for name in BOARDS}


@pytest.mark.parametrize("name", BOARDS)
def test_panels_are_explained_and_refer_to_what_exists(name):
    for panel in BOARDS[name]["panels"]:
        assert panel["description"]
        assert panel["gridPos"]["x"] + panel["gridPos"]["w"] <= 24
        names = {target.get("legendFormat") for target in panel["targets"]}
        for each in panel.get("transformations", []):
            names |= set(each["options"].get("renameByName", {}).values())
        for override in panel["fieldConfig"]["overrides"]:
            assert override["matcher"]["id"] != "byName" or override["matcher"]["options"] in names
            for setting in override["properties"]:
                assert setting["id"] != "custom.fillBelowTo" or setting["value"] in names
        for link in panel["fieldConfig"]["defaults"].get("links", []):
            assert link["url"].startswith(f"/d/{BOARDS['asset']['uid']}?")


def without_data(prometheus):
    """The queries that give no series, or one that lacks a label that the legend names."""

    def has_data(query):
        try:
            found = grafana.answer(prometheus, query, **WORN)
        except urllib.error.HTTPError as error:
            assert error.code == 503, (query, error.read())  # Still starting.
            return False
        wanted = set(re.findall(r"\{\{(\w+)\}\}", query.legend))
        return found and all(wanted <= series["metric"].keys() for series in found)

    return [each.name for board in BOARDS.values() for each in grafana.queries(board) if not has_data(each)]


def wait_for_data(prometheus, but_for):
    wait_for(lambda: without_data(prometheus) == but_for, explain=lambda: without_data(prometheus))


def start_second_daemon(start, folder, hook):
    """Each awkward name is an asset whose one stream reads its number, and is past its limit."""
    (folder / "c.yaml").write_text("defaults: {upper_limit: -1, silence: off, metrics: full}")
    daemon = start("run", "-c", folder / "c.yaml", "--state-dir", folder / "state", "--webhook", hook.url)
    for number, name in enumerate(AWKWARD):
        daemon.write(f"{json.dumps({'stream': name, name: number})}\n" * 3)
    for hour in range(80):
        daemon.write(f'{WORN["asset"]} {{"time": {START + 3600 * hour}, "vibration": {hour % 3}}}\n')
    daemon.write("door open\n")
    return daemon


def check_choice(prometheus, name, number):
    board = BOARDS["asset"]
    chosen = {"asset": name, "stream": f"{name}/{name}"}
    assert grafana.options(prometheus, board, "stream", **chosen) == [chosen["stream"]]
    found = {each.name: grafana.answer(prometheus, each, **chosen) for each in grafana.queries(board)}
    assert [series["metric"] for series in found["Streams: A"]] == [chosen]
    assert found["${stream} in its band: D"][0]["values"][-1][1] == str(number)
    for marks in ("Alert fired", "Alert open"):
        assert [series["metric"] for series in found[marks]] == [{"kind": "limit"}]


@pytest.mark.long
def test_every_query_finds_data_and_any_name_can_be_chosen(start, tmp_path):
    """One test, because the demo's first fault takes a dozen seconds to show."""
    demo = start("demo")
    with HookServer() as hook:
        second = start_second_daemon(start, tmp_path, hook)
        targets = [f"127.0.0.1:{each.port}" for each in (demo, second)]
        both = [{"job_name": "streamcast", "static_configs": [{"targets": targets}]}]
        with (
            Prometheus(tmp_path / "demo", demo.port) as of_demo,
            Prometheus(tmp_path / "both", None, scrape_configs=both) as of_both,
        ):
            demo.wait(lambda: demo.metric("time_to_limit_latest_seconds", stream=WORN["stream"]))
            wait_for_data(of_demo, but_for=NOT_IN_THE_DEMO)
            wait_for_data(of_both, but_for=[])
            assert grafana.options(of_both, BOARDS["asset"], "asset") == sorted(DEMO_ASSETS + AWKWARD)
            assert WORN["stream"] in grafana.options(of_both, BOARDS["asset"], "stream", **WORN)
            for number, name in enumerate(AWKWARD):
                check_choice(of_both, name, number)
