import http.client
import itertools
import json
import logging
import os
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from streamcast import load_config
from streamcast.config.http import HttpSettings
from streamcast.model.actions import Acknowledge, Maintenance, Relearn, UnknownSubjectError, Verdict
from streamcast.model.errors import ConfigError, RunError
from streamcast.web import access
from streamcast.web.responses import Response
from streamcast.web.server import WebServer
from streamcast.web.users import Users

ROUTES = dict.fromkeys(("/", "/metrics", "/healthz", "/api/fleet"), lambda _: Response(b""))
OPERATOR = {"Authorization": "Bearer op"}
BROWSER = {"User-Agent": "Mozilla/5.0"}
ACK = "/api/alerts/a1/ack"


@pytest.fixture
def serve():
    """Servers whose `taken` lists the actions that got through."""
    with ExitStack() as cleanup:

        def start(state_dir=None, **keys):
            def act(action):
                if getattr(action, "alert", "") == "gone":
                    raise UnknownSubjectError("no such alert")
                if getattr(action, "alert", "") == "unsaved":
                    raise RunError("the disk is full")
                server.taken.append(action)

            server = WebServer(("127.0.0.1", 0), ROUTES, load_config({"http": keys}).http, act, state_dir)
            server.taken = []
            return cleanup.enter_context(closing(server))

        yield start


def ask(server, path, body=None, headers=OPERATOR, method=None):
    content = json.dumps(body) if isinstance(body, dict) else body
    with closing(http.client.HTTPConnection(*server.server_address, timeout=30)) as link:
        link.request(method or ("GET" if body is None else "POST"), path, content, headers)
        with link.getresponse() as response:
            server.said = response.read().decode()
            return response.status


def test_each_route_becomes_its_action(serve):
    server = serve(operator_token="op")
    for path, body in [
        (ACK, b""),
        ("/api/alerts/a1/verdict", {"verdict": "fault", "note": "bearing", "author": "night shift"}),
        ("/api/alerts/a1/verdict", {"verdict": None}),
        ("/api/maintenance", {"asset": "pump", "seconds": 60, "relearn": True}),
        ("/api/relearn", {"asset": "pump", "stream": "pump/flow"}),
    ]:
        assert ask(server, path, body) == 200
    times = [each.time for each in server.taken]
    assert server.taken == [
        Acknowledge(alert="a1", time=times[0], author="operator"),
        Verdict(alert="a1", verdict="fault", time=times[1], author="night shift", note="bearing"),
        Verdict(alert="a1", verdict=None, time=times[2], author="operator"),
        Maintenance(asset="pump", until=times[3] + 60, relearn=True, time=times[3], author="operator"),
        Relearn(asset="pump", stream="pump/flow", time=times[4], author="operator"),
    ]


def test_what_cannot_be_done_is_refused_with_its_reason(serve):
    server = serve(operator_token="op")
    for path, body, status, reason in [
        ("/api/alerts/gone/ack", {}, 404, "no such alert"),
        ("/api/alerts/unsaved/ack", {}, 503, "disk is full"),
        ("/api/other", {}, 404, "no action"),
        ("/api/alerts/a1/verdict", {}, 400, "verdict"),
        ("/api/alerts/a1/verdict", {"verdict": "maybe"}, 400, "maybe"),
        ("/api/maintenance", {"asset": "pump", "seconds": -1}, 400, "seconds"),
        ("/api/maintenance", {"asset": "pump", "seconds": 1e300}, 400, "seconds"),
        ("/api/relearn", {"asset": "pump", "sensor": "flow"}, 400, "sensor"),
        (ACK, {"note": "x" * 2001}, 400, "note"),
        (ACK, b'{"note": "\xff"}', 400, "body"),
        (ACK, b'{"note": "\\ud800"}', 400, "body"),
        (ACK, b"[" * 5000, 400, "body"),
        (ACK, bytes(3 << 20), 413, "at most"),
    ]:
        assert (ask(server, path, body), reason in server.said) == (status, True), (path, server.said)
    assert ask(server, ACK, b"", OPERATOR | {"Content-Length": "-1"}) == 411
    assert ask(server, ACK) == 404
    assert server.taken == []


def test_what_lets_someone_read_never_lets_them_act(serve, monkeypatch):
    server = serve(operator_token="op", token="read", username="a", password="b")
    given = ["", "Bearer", "Bearer o", "Basic op", "Bearer read", "Basic YTpi"]
    assert [ask(server, ACK, {}, {"Authorization": each}) for each in given] == [401] * 4 + [403] * 2
    assert (server.taken, ask(server, "/metrics")) == ([], 200)
    with pytest.raises(ConfigError, match="must differ"):
        serve(operator_token="same", username="a", password="same")
    monkeypatch.setenv("STREAMCAST_OPERATOR_TOKEN", "same")
    with pytest.raises(ConfigError, match="must differ"):
        serve(token="same")
    assert ask(serve(), ACK, {}, {"Authorization": "Bearer same"}) == 200
    assert "hidden" not in repr(load_config({"http": {"operator_token": "hidden"}}))


def test_a_made_up_token_is_kept_private_and_shown_only_at_a_terminal(
    serve, tmp_path, caplog, capsys, monkeypatch
):
    monkeypatch.setattr(logging.getLogger("streamcast"), "propagate", True)
    caplog.set_level(logging.INFO, "streamcast")
    server, kept = serve(str(tmp_path)), tmp_path / "operator-token"
    token = kept.read_text().strip()
    assert os.name == "nt" or stat.S_IMODE(kept.stat().st_mode) == 0o600
    assert "streamcast page" in caplog.text
    assert token not in caplog.text + capsys.readouterr().err
    assert [ask(server, ACK, {}, each) for each in ({}, {"Authorization": f"Bearer {token}"})] == [401, 200]
    assert ask(serve(str(kept / "below a file")), ACK, {}, {}) == 401
    assert "set STREAMCAST_OPERATOR_TOKEN" in caplog.text
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert f"{serve(str(tmp_path)).url}/#token={token}" in capsys.readouterr().err


def test_another_sites_page_cannot_act(serve):
    server = serve(operator_token="op", hosts=["proxy.example"])
    for headers, status in [
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": server.url}, 200),
        ({"Origin": "http://proxy.example"}, 200),
        ({"Origin": "https://any.example", "Sec-Fetch-Site": "same-origin"}, 200),
    ]:
        assert ask(server, ACK, {}, OPERATOR | headers) == status, headers
    assert len(server.taken) == 3


def test_a_strangers_name_gets_a_browser_nothing_and_scrapes_use_any(serve):
    server, foreign = serve(operator_token="op", hosts=["Plant.example"]), {"Host": "other.example:9878"}
    assert {ask(server, path, None, foreign | BROWSER) for path in ("/", "/metrics", "/api/fleet")} == {403}
    assert "http.hosts" in server.said
    assert ask(server, "/metrics", None, foreign | {"Accept-Language": "en"}) == 403
    assert ask(server, ACK, {}, foreign | OPERATOR) == 403
    assert [ask(server, path, None, foreign) for path in ("/metrics", "/healthz", "/api/fleet")] == [
        200,
        200,
        403,
    ]
    for name in ("localhost:1", "[::1]:1", "10.1.2.3", "streamcast:9878", "pc.local", "plant.example.:80"):
        assert ask(server, "/", None, {"Host": name} | BROWSER) == 200
    server.site_guard.is_loopback = False
    assert [ask(server, "/api/fleet", None, foreign | each) for each in ({}, BROWSER)] == [200, 403]
    assert ask(serve(token="t"), "/", None, foreign | BROWSER | {"Authorization": "Bearer t"}) == 200


def test_guessing_is_slowed_without_locking_out_scrapes_or_a_long_token(serve, monkeypatch):
    def guess(server, count):
        return [ask(server, ACK, {}, {"Authorization": f"Bearer {each}"}) for each in range(count)]

    now = 1000.0
    monkeypatch.setattr(access, "time", type("Clock", (), {"monotonic": lambda: now}))
    server = serve(operator_token="op", token="read")
    assert {ask(server, "/metrics", None, {"Authorization": "Bearer old"}) for _ in range(15)} == {401}
    assert guess(server, 12) == [401] * 10 + [429] * 2
    assert ask(server, ACK, {}) == 429
    assert ask(server, "/metrics", None, {"Authorization": "Bearer read"}) == 200
    assert 'reason="guessing"} 3' in server.said
    now += access.SECONDS_A_GUESS
    assert ask(server, ACK, {}) == 200
    server = serve(operator_token="x" * 32)
    assert (guess(server, 11)[-1], ask(server, ACK, {}, {"Authorization": f"Bearer {'x' * 32}"})) == (
        429,
        200,
    )


def me(server, headers):
    assert ask(server, "/api/me", None, headers) == 200
    return json.loads(server.said)


def test_a_person_is_the_author_until_they_are_removed(serve, tmp_path):
    server, users = serve(str(tmp_path), operator_token="op"), Users(HttpSettings(), str(tmp_path))
    token = users.add("fitter").decode()
    # A proxy's own login has taken the usual header.
    own = {"X-Streamcast-Token": token, "Authorization": "Basic YTpi"}
    assert token not in users.path.read_text()
    assert me(server, own) == {"may_act": True, "name": "fitter", "people": ["fitter"]}
    assert (me(server, OPERATOR)["name"], me(server, {})) == (
        None,
        {"may_act": False, "name": None, "people": []},
    )
    for headers in (own, {"Authorization": f"Bearer {token}"}, OPERATOR):
        assert ask(server, ACK, {"author": "Fitter"}, headers) == 200
    assert [(each.author, each.signed_in) for each in server.taken] == [
        *[("fitter", True)] * 2,
        ("Fitter (shared token)", False),
    ]
    for author, logged in (("\u200bfitter ", "\u200bfitter (shared token)"), ("  ", "operator")):
        assert (ask(server, ACK, {"author": author}), server.taken[-1].author) == (200, logged)
    users.remove("fitter")
    assert [ask(server, ACK, {}, each) for each in (own, {"Authorization": f"Bearer {token}"})] == [403, 401]
    users.path.write_text("{")
    assert [ask(server, ACK, {}, each) for each in (own, OPERATOR)] == [403, 200]


def test_a_persons_token_reads_and_one_that_is_no_longer_good_spoils_no_login(serve, tmp_path):
    server = serve(str(tmp_path), username="a", password="b")
    token = Users(HttpSettings(), str(tmp_path)).add("fitter")
    given = [{"X-Streamcast-Token": token}, {"X-Streamcast-Token": "old"}]
    given.append(given[1] | {"Authorization": "Basic YTpi"})
    assert [ask(server, "/api/fleet", None, each) for each in given] == [200, 401, 200]


def test_people_who_are_added_at_once_are_all_kept_and_no_name_is_given_twice(tmp_path):
    users = Users(HttpSettings(users_file=str(tmp_path / "team/users")), None)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(users.add, (f"shift {each}" for each in range(8))))
    for name in ("Shift 1", "", " a", "a\nb", "x" * 101):
        with pytest.raises(ConfigError):
            users.add(name)
    with pytest.raises(RunError, match="no user"):
        users.remove("nobody")
    assert (len(users.read()), list(users.path.parent.iterdir())) == (8, [users.path])


def test_a_proxy_names_the_person_only_from_its_address(serve):
    named, keys = {"X-User": "Schicht Süd".encode()}, {"user_header": "X-User", "token": "read"}
    assert ask(serve(proxies=["127.0.0.2"], **keys), ACK, {}, named) == 401
    server = serve(proxies=["127.0.0.0/8"], public_url="https://plant.example/monitor", **keys)
    for headers, status in [
        (named, 200),
        (named | BROWSER | {"Host": "plant.example"}, 200),
        (named | BROWSER | {"Host": "other.example"}, 403),
        (named | {"Sec-Fetch-Site": "cross-site"}, 403),
        (named | {"x-user": "another"}, 401),
        ({"X-User": ""}, 401),
    ]:
        assert ask(server, ACK, {}, headers) == status, headers
    assert {each.author for each in server.taken} == {"Schicht Süd"} == {*me(server, named)["people"]}
    for half in ({"user_header": "X-User"}, {"proxies": ["127.0.0.1"]}, keys | {"proxies": ["proxy"]}):
        with pytest.raises(ConfigError, match="proxies"):
            serve(**half)


def test_no_refusal_of_a_body_speaks_of_types(serve):
    server = serve(operator_token="op")
    plan = {"match": "a", "start": "2098-01-01", "end": "2098-01-02"}
    for path, good in {
        "/api/alerts/a1/verdict": {"verdict": "fault", "replaces": None, "note": "", "author": ""},
        "/api/alerts/a1/assign": {"assignee": "fitter", "work_order": 7},
        "/api/maintenance": {"asset": "a", "seconds": 1, "relearn": True},
        "/api/relearn": {"asset": "a", "stream": "a", "decline": False},
        "/api/calendar": plan,
    }.items():
        assert ask(server, path, good) == 200
        for field, bad in itertools.product(good, ({}, [1], 1e300)):
            assert ask(server, path, good | {field: bad}) == 400
            assert f"{field} must be" in server.said and "`" not in server.said
    for path, body, reason in [
        ("/api/alerts/a1/assign", {}, "give an assignee"),
        ("/api/alerts/a1/note", {"note": " "}, "empty"),
        ("/api/calendar", plan | {"match": "#/a"}, "not a pattern"),
        ("/api/calendar", plan | {"end": "soon"}, "a date such as"),
        ("/api/calendar", plan | {"end": "2097-01-01"}, "after the start"),
        ("/api/calendar", plan | {"end": "2099-06-01"}, "366 days"),
        ("/api/calendar", plan | {"start": 1, "end": 2}, "in the past"),
    ]:
        assert (ask(server, path, body), reason in server.said) == (400, True), server.said
