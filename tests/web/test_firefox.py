"""Every view, and an answer, in the second browser engine."""

import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from support.firefox import firefox
from support.page import TOKEN, line, serving
from support.recordings import stepping

pytestmark = pytest.mark.long

CONFIG = {"assets": "parent", "input": {"timezone": "Europe/Berlin"}, "defaults": {"silence": "off"}}


def test_an_alert_is_read_and_answered_and_every_view_is_drawn(tmp_path):
    now = time.time()
    readings = "".join(line("pump/temp", now - 60 * (500 - i), each) for i, each in enumerate(stepping()))
    with serving(tmp_path, CONFIG, readings) as daemon, firefox(tmp_path / "profile", "Asia/Tokyo") as tab:
        [alert] = daemon.wait(lambda: daemon.records("alert"))
        tab.call("Navigate", url=f"{daemon.url}#token={TOKEN}")
        tab.find("//button[.='Sign out']")
        tab.click("//*[@id='machines']//*[contains(@class, 'alert')]//a")
        for zone in ("Europe/Berlin", "Asia/Tokyo"):
            began = datetime.fromisoformat(alert["onset"]).astimezone(ZoneInfo(zone))
            tab.find(f"//*[@class='lead'][contains(., '{began:%H:%M}')]")
            tab.click(f"//*[@id='zone'][.='{zone}']")
        assert tab.evaluate("document.querySelector('#history-chart .outside').getBBox().width") > 0

        tab.click("//button[.='Assign']")
        tab.type("//input[@name='assignee']", "fitter")
        tab.click("//dialog//button[.='Save']")
        tab.find("//*[@class='owner'][.='Given to fitter']")
        for view, words in {
            "machine=pump": "Alerts in this period",
            "stream=pump/temp": "Watched for",
            "alerts": "Given to fitter",
            "sensors": "Sensors, worst first",
            "calendar": "Nothing is planned",
            "week": "0 answered, 1 not",
            "log": "gave it to fitter",
        }.items():
            tab.call("Navigate", url=f"{daemon.url}#{view}")
            tab.find(f"//main[contains(., '{words}')]")
        daemon.stop()
        tab.find("//*[@id='banner'][contains(., 'streamcast is not answering')]")
