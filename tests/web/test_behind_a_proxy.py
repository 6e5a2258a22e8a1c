"""The page behind a proxy that has a login of its own, and strips a prefix without adding a slash."""

import base64
import http.client
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect
from support.page import TOKEN, confirm, line, press, serving

pytestmark = pytest.mark.long

LOGIN = {"username": "plant", "password": "gate"}
_BASIC = f"Basic {base64.b64encode(b'plant:gate').decode()}"


@contextmanager
def proxy(port):
    """Serves one daemon at /line1 and /line2, and at /sso, where it also names the person."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            prefix, _, rest = self.path[1:].partition("/")
            if self.headers["Authorization"] != _BASIC:
                return self.answer(401, [("WWW-Authenticate", 'Basic realm="plant"')])
            if prefix not in ("line1", "line2", "sso"):
                return self.answer(404, [])
            upstream = http.client.HTTPConnection("127.0.0.1", port)
            person = {"X-Forwarded-User": "planner"} if prefix == "sso" else {}
            upstream.request(self.command, f"/{rest}", body or None, dict(self.headers) | person)
            with upstream.getresponse() as response:
                return self.answer(response.status, response.getheaders(), response.read())

        do_POST = do_GET  # noqa: N815

        def answer(self, status, headers, body=b""):
            self.send_response(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_answers_pass_the_login_and_each_path_has_its_own_token(open_page, tmp_path):
    config = {"http": {"user_header": "X-Forwarded-User", "proxies": ["127.0.0.1"]}}
    with serving(tmp_path, config, line("pump", 1_700_000_000, 1)) as daemon, proxy(daemon.port) as url:
        page = open_page(http_credentials=LOGIN)
        page.goto(f"{url}/line1#token={TOKEN}")
        page.locator(".machine .name").click()
        press(page, "Relearn")
        confirm(page)
        expect(page.locator(".log li")).to_contain_text(["operator relearned the machine"])
        for path, offered in (("line2/", "Sign in"), ("line1/", "Sign out")):
            page.goto(f"{url}/{path}")
            expect(page.locator("#operator")).to_have_text(offered)

        page.goto(f"{url}/sso/#machine=pump")
        expect(page.locator("#me")).to_have_text("planner")
        expect(page.locator("#operator")).to_be_hidden()
        press(page, "Maintenance")
        confirm(page)
        expect(page.locator(".log li").first).to_contain_text("planner began maintenance")

        # A proxy's own 404 does not mean that the machine is unknown.
        page.route("**/api/asset?*", lambda route: route.fulfill(status=404, body="<h1>Not Found</h1>"))
        expect(page.locator("#banner")).to_contain_text("check the proxy")
