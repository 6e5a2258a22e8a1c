import re
from urllib.parse import quote

from playwright.sync_api import expect
from support.recordings import HOSTILE, json_lines, stepping
from support.series import noise
from support.waiting import free_port


def address(daemon, stream=None):
    return f"http://127.0.0.1:{daemon.port}/" + (f"#stream={quote(stream, safe='')}" if stream else "")


def test_from_an_empty_fleet_to_a_fault_and_its_chart(page, start):
    daemon = start("run", "--emit", "alert").ready()
    page.goto(address(daemon))
    expect(page.locator("#rows")).to_contain_text("No readings yet")
    daemon.write(
        json_lines("a/calm", noise(500)) + json_lines("a/new", [1] * 26) + json_lines(HOSTILE, stepping())
    )
    expect(page.locator("a.row .name")).to_have_text([HOSTILE, "a/calm", "a/new"])
    expect(page.locator("a.row .pill")).to_have_text(["warning", "normal", "learning 25%"])
    [alert] = daemon.records("alert")
    expect(page.locator("#alerts .alert p")).to_have_text(alert["message"])

    page.locator("#alerts .alert").click()
    expect(page.locator("h1")).to_have_text(HOSTILE)
    view, chart = page.locator("#stream-view"), page.locator("#forecast-chart")
    expect(view).to_contain_text(re.compile(r"H-rank\d+Bernstein degree\d+.*APIS\d+%"))
    for part in (".value", ".forecast", ".band", ".reselection"):
        assert chart.locator(part).first.bounding_box()["width"] > 0
    readings, onset = chart.locator(".value").bounding_box(), chart.locator(".onset").bounding_box()
    assert 0.72 < (onset["x"] - readings["x"]) / readings["width"] < 0.78
    expect(page.locator("#range-chart .onset")).to_have_count(1)
    chart.hover()
    expect(chart.locator(".tip")).to_contain_text("forecast")
    assert page.locator("img").count() == 0
    assert all(url.startswith(address(daemon)) for url in page.requested)

    page.set_viewport_size({"width": 360, "height": 700})
    for shown in ("#forecast-chart", "#rows"):
        expect(page.locator(shown)).to_be_visible()
        daemon.wait(lambda: page.evaluate("document.documentElement.scrollWidth") <= 360, seconds=10)
        page.locator(".brand").click()


def test_ten_thousand_streams_are_paged_and_searched(page, start):
    daemon = start("run", "--emit", "alert").ready()
    daemon.write("".join(f"site/m{number:05} {number}\n" for number in range(10_000)))
    page.goto(address(daemon))
    expect(page.locator("#position")).to_have_text("1–50 of 10,000")
    page.get_by_role("button", name="Next").click()
    expect(page.locator("a.row .name").first).to_have_text("site/m00050")
    page.get_by_label("Search").fill("SITE 0999")
    expect(page.locator("a.row")).to_have_count(11)
    page.get_by_label("Search").fill("<b>")
    expect(page.locator("#rows")).to_have_text("No stream matches “<b>”.")
    page.goto(address(daemon, "site/m00007"))
    expect(page.locator("#stream-view")).to_contain_text("not armed yet")
    page.goto(address(daemon, "gone"))
    expect(page.locator("#stream-view")).to_contain_text("no stream named “gone”")


def test_a_lost_broker_and_a_lost_daemon_are_told_apart_behind_a_login(page, start, tmp_path):
    (config := tmp_path / "config.yaml").write_text("http: {username: operator, password: secret}")
    daemon = start("run", "-c", config, "--mqtt", f"mqtt://127.0.0.1:{free_port()}")
    page.emulate_media(color_scheme="dark")
    page.goto(address(daemon).replace("//", "//operator:secret@"))
    expect(page.locator("#banner")).to_contain_text(re.compile("Needs attention.*connect"))
    expect(page.locator("body")).to_have_css("background-color", "rgb(15, 20, 27)")
    page.locator("#theme").click()
    expect(page.locator("body")).to_have_css("background-color", "rgb(243, 245, 248)")
    daemon.stop()
    expect(page.locator("#banner")).to_contain_text("streamcast is not answering")
