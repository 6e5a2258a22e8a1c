"""Two people take an alert from its notification to a closed work order, and the week's report tells it."""

import json
import re
import time

import pytest
from playwright.sync_api import expect
from support.page import PHONE, confirm, download, fits, line, press, serving, submit
from support.receivers import HookServer
from support.running import streamcast
from support.series import noise

pytestmark = pytest.mark.long

ORDER, ORDER_URL = "WO 7/12", "https://cmms.example/orders/WO%207%2F12"


def config(phone, orders):
    return {
        "assets": "parent",
        "defaults": {"silence": "off"},
        "streams": [
            {"match": "P1/TT", "display_name": "Bearing", "unit": "°C", "asset_display_name": "Feed pump"},
            {"match": "fan/spare", "mute": True},
        ],
        "http": {"work_order_url": "https://cmms.example/orders/{work_order}"},
        "notify": [f"json://{phone.address}/"],
        "webhook": {"url": orders.url, "records": ["action"]},
    }


def stepped(stream, minutes_ago):
    """Its level rose eight minutes before its last reading."""
    values, end = 50 + noise(400), time.time() - 60 * minutes_ago
    values[-8:] += 9
    return "".join(line(stream, end - 60 * (400 - i), each) for i, each in enumerate(values))


def test_from_a_notification_to_a_closed_work_order(open_page, tmp_path):
    with (
        HookServer() as phone,
        HookServer() as orders,
        serving(tmp_path, config(phone, orders), stepped("P1/TT", 30)) as daemon,
    ):
        flags = ("--state-dir", daemon.state, "--url", daemon.url)
        shift, fitter = open_page(viewport=PHONE), open_page(viewport=PHONE)
        for tab, name in ((shift, "day-shift"), (fitter, "fitter")):
            tab.goto(streamcast("users", "add", name, *flags).stdout.strip())
            expect(tab.locator("#me")).to_have_text(name)
            assert "token" not in tab.url
        notification = daemon.wait(lambda: phone.requests)[0].record
        address = re.search(r"http://\S+#alert=\w+", notification["message"])[0]
        daemon.write(stepped("fan/temp", 0) + line("fan/spare", time.time(), 1))

        shift.goto(address)
        press(shift, "Acknowledge")
        expect(shift.get_by_label("Your name")).to_be_hidden()
        confirm(shift)
        press(shift, "Assign")
        confirm(shift, Give_it_to="fitter")
        shift.locator("#tabs").get_by_text("Alerts").click()
        press(shift, "Mine")
        expect(shift.locator("#alerts")).to_have_text("No alert has been given to you.")
        press(shift, "Nobody\u2019s")
        expect(shift.locator("#alerts .alert")).to_have_text([re.compile("^fan")])
        shift.locator("#alerts .alert a").click()
        press(shift, "That was normal")
        confirm(shift)

        # One is about to call it normal while the other finds the fault.
        shift.goto(address)
        press(shift, "That was normal")
        press(fitter, "Mine")
        expect(fitter.locator(".machine .name")).to_have_text(["Feed pump"])
        fitter.locator(".machine .alert a").click()
        press(fitter, "That was a fault")
        confirm(fitter, Note="bearing is dry")
        submit(shift)
        expect(shift.locator(".problem")).to_contain_text("fitter has meanwhile called this a fault")
        expect(shift.locator("#dialog .primary")).to_have_text("Overrule their verdict")
        shift.get_by_role("button", name="Cancel").click()
        press(shift, "Assign")
        confirm(shift, Work_order=ORDER)

        expect(fitter.get_by_role("link", name=ORDER)).to_have_attribute("href", ORDER_URL)
        press(fitter, "Add a note")
        confirm(fitter, Note="bearing replaced; order closed")
        press(fitter, "Repaired: relearn")
        confirm(fitter)
        expect(fitter.locator(".title .pill")).to_have_text(["relearned", "called a fault"])
        done = ["fitter added a note", f"day-shift set work order {ORDER}", "fitter called it a fault"]
        done += ["day-shift gave it to fitter", "day-shift acknowledged"]
        expect(fitter.locator(".log li")).to_contain_text(done)
        expect(fitter.locator(".log")).not_to_contain_text("shared token")
        daemon.wait(lambda: len(orders.requests) == 7)
        assert any(ORDER in json.dumps(each.record) for each in orders.requests)

        shift.locator("#tabs").get_by_text("Alerts").click()
        [row] = [each for each in download(shift)[1] if each["asset"] == "P1"]
        credits = ("acknowledged_by", "verdict_by", "assignee", "work_order", "asset_display_name")
        assert [row[each] for each in credits] == ["day-shift", "fitter", "fitter", ORDER, "Feed pump"]

        shift.locator("#tabs").get_by_text("Week").click()
        totals = ["1of 2", "20 critical", r"\d+\smin2 answered, 0 not", "50%1 of 2 with a verdict"]
        expect(shift.locator("#week-totals dd")).to_have_text([re.compile(f"^{each}") for each in totals])
        for part in ("#worse", "#faults"):
            expect(shift.locator(f"{part} .alert")).to_have_text(
                [re.compile(f"^Feed pump.*called a fault.*Ended.*Given to fitter · Work order {ORDER}")]
            )
        expect(shift.locator("#faults .owner a")).to_have_attribute("href", ORDER_URL)
        expect(shift.locator("#noisiest td")).to_have_text(["fan/temp", "1", "1"])
        expect(shift.locator("#unwatched")).to_contain_text("1 sensor: mutedfan/spare")
        assert fits(shift)
        shift.emulate_media(media="print", color_scheme="dark")
        expect(shift.locator("html")).to_have_attribute("data-theme", "dark")
        expect(shift.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
        expect(shift.locator("header:visible, button:visible")).to_have_count(0)
        shift.emulate_media(media="screen")
        press(shift, "\u2039 Earlier")
        expect(shift.locator("#week-totals dd").nth(1)).to_have_text("00 critical")

        streamcast("users", "remove", "fitter", "--state-dir", daemon.state)
        press(fitter, "Add a note")
        submit(fitter, Note="one more")
        expect(fitter.locator(".problem")).to_contain_text("no longer signed in")
