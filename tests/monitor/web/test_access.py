import re
from contextlib import contextmanager
from pathlib import Path

import pytest
import requests

from blurwatch.cli.plan import Request, make_plan
from blurwatch.web import guard
from blurwatch.web.dashboard.api import Dashboard
from blurwatch.web.endpoint import Endpoint, ServeError, parse_public_url
from blurwatch.web.server import serving
from tests.support.proxy import reverse_proxy
from tests.support.web import request

ADMIN, READER = "the-admin-token-of-the-tests", "the-read-token-of-the-tests"
CHANGE = "/api/v1/relearn?stream=absent"  # 404 once it is let through


@contextmanager
def server(port=0, **options):
    endpoint = Endpoint("127.0.0.1", port, **{"token": ADMIN, "read_token": READER, **options})
    dashboard = Dashboard(print, print)
    with serving(endpoint, endpoint.listen(), dashboard.routes()) as url:
        yield url
        dashboard.close()


@pytest.fixture(scope="module")
def url():
    with server() as address:
        yield address


@pytest.fixture
def browser():
    with requests.Session() as client:
        client.trust_env = False
        client.headers["X-Requested-With"] = "blurwatch"
        yield client


def log_in(browser, url, token=ADMIN, **more):
    return browser.post(f"{url}/login", json={"token": token, **more})


def role(url, **headers):
    response = request(url, "/api/v1/session", **headers)
    return re.search(r'"role":"(\w+)"', response.text)[1] if response.status == 200 else response.status


def cookie_of(response):
    return response.headers["set-cookie"].partition(";")[0]


def test_a_browser_gets_the_form_and_a_script_does_not(url):
    page, plain = request(url, "/", accept="text/html"), request(url, "/", accept="*/*")
    assert (page.status, "<form" in page.text, plain.status, "<" in plain.text) == (401, True, 401, False)
    assert "<" not in request(url, "/api/v1/streams", accept="text/html").text
    for path in re.findall(r'(?:href|src)="(.*?)"', page.text):
        assert request(url, f"/{path}").status == 200
    assert request(url, "/static/main.js").status == 401


def test_both_pages_hold_the_script_that_the_policy_allows():
    for page in (Path(guard.__file__).parent / "dashboard/static").glob("*.html"):
        assert f"<script>{guard.SLASH_SCRIPT}</script>" in page.read_text(), page.name


def test_the_read_only_token_reads_and_no_more(url, browser):
    assert log_in(browser, url, f" {READER}\n").json()["role"] == "reader"
    assert browser.get(f"{url}/api/v1/streams").ok
    assert browser.post(url + CHANGE).json() == {"error": "the read-only token can change nothing"}
    assert request(url, CHANGE, "POST", authorization=f"Bearer {READER}").status == 403
    assert request(url, CHANGE, "POST", authorization=f"Bearer {ADMIN}").status == 404
    assert role(url, cookie=cookie_of(request(url, f"/?token={READER}"))) == "reader"


def test_a_wrong_login_gets_no_cookie(url, browser):
    for token in ("", ADMIN + "x", None, [ADMIN], "\ud800"):
        assert log_in(browser, url, token).status_code == 401
    assert browser.post(f"{url}/login", data="{").status_code == 400
    assert log_in(browser, url, "x" * 70000).status_code == 413
    assert not browser.cookies


def test_only_a_remembered_login_outlives_the_browser(url, browser):
    assert "Max-Age" not in log_in(browser, url).headers["set-cookie"]
    assert "Max-Age" in log_in(browser, url, remember=True).headers["set-cookie"]


@pytest.mark.slow
def test_logging_out_ends_that_session_and_its_event_stream_but_no_other(url, browser):
    other, own = cookie_of(request(url, f"/?token={ADMIN}")), cookie_of(log_in(browser, url))
    with browser.get(f"{url}/api/v1/events", stream=True, timeout=60) as events:
        assert browser.post(f"{url}/logout").ok and not browser.cookies
        assert events.text.count("event:") <= 1
    assert (role(url, cookie=own), role(url, cookie=other)) == (401, "admin")
    assert role(url, cookie=f"{own}; {other}") == "admin"


def test_a_session_and_a_logout_both_outlive_a_restart_but_not_a_new_token(tmp_path, browser):
    logouts = tmp_path / "state/logouts"
    with server(logouts_path=logouts) as url:
        kept, ended = cookie_of(request(url, f"/?token={READER}")), cookie_of(log_in(browser, url))
        browser.post(f"{url}/logout")
    port = int(url.rpartition(":")[2])
    with server(port, logouts_path=logouts):
        assert (role(url, cookie=kept), role(url, cookie=ended)) == ("reader", 401)
    with server(port, read_token=READER + "2"):
        assert role(url, cookie=kept) == 401


def test_another_site_can_log_nobody_in_or_out(url, browser):
    cookie = cookie_of(log_in(browser, url))
    for foreign in ({"origin": "http://127.0.0.1:1"}, {"sec_fetch_site": "cross-site"}, {}):
        for path in ("/login", "/logout", CHANGE):
            assert request(url, path, "POST", cookie=cookie, **foreign).status == 403
    assert request(url, "/logout", cookie=cookie).status == 404
    link = request(url, f"/?token={READER}", cookie=cookie, sec_fetch_site="cross-site")
    assert (link.status, link.headers["set-cookie"], role(url, cookie=cookie)) == (303, None, "admin")


def test_behind_a_proxy_that_says_nothing_the_cookie_keeps_to_the_sub_path(url, browser):
    with reverse_proxy(url) as public:
        browser.headers["Origin"] = public.removesuffix("/cctv/blur")
        log_in(browser, public)
        assert [cookie.path for cookie in browser.cookies] == ["/cctv/blur"]
        assert browser.post(public + CHANGE).status_code == 404
        browser.post(f"{public}/logout")
        assert not browser.cookies


@pytest.mark.parametrize("strips", [True, False])
def test_with_a_public_url_a_proxy_may_leave_the_sub_path_on(browser, strips):
    told = {"X-Forwarded-Proto": "https"}
    with (
        server(public_url="https://example.com/cctv/blur") as url,
        reverse_proxy(url, strips=strips, adds=told) as public,
    ):
        response = browser.get(f"{public}?a=1&token={ADMIN}", allow_redirects=False)
        assert response.headers["location"] == "?a=1"
        assert {"Secure", "Path=/cctv/blur"} <= set(response.headers["set-cookie"].split("; "))
        cookie = {"Cookie": cookie_of(response)}
        assert all(browser.get(public + path, headers=cookie).ok for path in ("", "/", "/static/main.js"))
        assert request(url, CHANGE, "POST", origin="https://example.com", **cookie).status == 404


def test_without_a_token_the_public_name_is_answered():
    with server(token=None, read_token=None, public_url="https://example.com") as url:
        assert (role(url, host="example.com"), role(url, host="example.org")) == ("anyone", 403)


def test_public_urls():
    assert parse_public_url(" HTTPS://Example.com:443/a b/#/") == "https://example.com/a%20b"
    assert parse_public_url("http://[::1]:9464/") == "http://[::1]:9464"
    for bad in (
        "example.com",
        "ftp://a",
        "http://",
        "http://a:b",
        "http://u:p@a",
        "http://a/?token=b",
        "http://a b",
    ):
        with pytest.raises(ServeError):
            parse_public_url(bad)


def test_the_read_only_token_comes_from_the_file_or_the_environment_and_needs_another(tmp_path, monkeypatch):
    path = tmp_path / "site.toml"
    monkeypatch.setenv("BLURWATCH_READ_TOKEN", READER)
    monkeypatch.delenv("BLURWATCH_TOKEN", raising=False)
    for lines in ("", f'token = "{READER}"'):
        path.write_text(f"[serve]\nlisten = 0\n{lines}")
        with pytest.raises(ValueError, match="needs an admin token that differs"):
            make_plan(Request(path))
    for lines, expected in (("", READER), (f'read_token = "{READER}2"', f"{READER}2")):
        path.write_text(f'[serve]\nlisten = 0\ntoken = "{ADMIN}"\n{lines}')
        plan = make_plan(Request(path))
        assert (plan.endpoint.read_token, READER in repr(plan)) == (expected, False)
