import time
from contextlib import contextmanager

import pytest
from starlette.responses import PlainTextResponse
from starlette.routing import Route

from blurwatch.web.endpoint import Endpoint, ServeError, parse_address
from blurwatch.web.probes import probe_routes
from blurwatch.web.server import serving
from tests.support.metrics import busy_metrics
from tests.support.servers import eventually
from tests.support.web import request

TOKEN = "a-token-of-enough-length"


@contextmanager
def server(token=None, metrics=None, last_turn=time.monotonic):
    endpoint = Endpoint("127.0.0.1", 0, token)
    routes = [
        *probe_routes(metrics or busy_metrics(), last_turn),
        Route("/change", lambda _: PlainTextResponse("changed"), methods=["POST"]),
        Route("/broken", lambda _: 1 / 0),
    ]
    with serving(endpoint, endpoint.listen(), routes) as url:
        yield url


@pytest.fixture(scope="module")
def plain():
    with server() as url:
        yield url


@pytest.fixture(scope="module")
def locked():
    with server(TOKEN) as url:
        yield url


def sign_in(url):
    return request(url, f"/?token={TOKEN}").headers["set-cookie"].partition(";")[0]


@pytest.mark.parametrize(("path", "status"), [("/metrics", 200), ("/healthz", 200), ("/absent", 404)])
def test_the_token_covers_every_route(locked, path, status):
    assert request(locked, path, authorization=f"bearer {TOKEN}").status == status
    for wrong in ("", "Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer é"):
        assert request(locked, path, authorization=wrong).status == 401
    assert request(locked, f"{path}?token=%ff").status == 401


def test_a_browser_swaps_the_token_for_a_cookie(locked):
    response = request(locked, f"/metrics?a=1&token={TOKEN}")
    assert (response.status, response.headers["location"]) == (303, "/metrics?a=1")
    cookie = response.headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and TOKEN not in cookie
    assert request(locked, "/metrics", cookie=sign_in(locked)).status == 200
    assert request(locked, "/metrics", cookie=sign_in(locked) + "0").status == 401


@pytest.mark.parametrize(
    ("path", "location"), [("//example.com", "/example.com"), ("/%5Cexample.com", "/%5Cexample.com")]
)
def test_the_redirect_stays_on_this_server(locked, path, location):
    assert request(locked, f"{path}?token={TOKEN}").headers["location"] == location


def test_without_a_token_only_loopback_names_are_answered(plain, locked):
    for host in ("localhost:9464", "127.0.0.1", "[::1]:80"):
        assert request(plain, "/metrics", host=host).status == 200
    for host in ("example.com", "localhost.example.com", "127.0.0.1.example.com:9464", ""):
        assert request(plain, "/metrics", host=host).status == 403
    assert request(locked, "/metrics", host="example.com", authorization=f"Bearer {TOKEN}").status == 200


def test_changes_come_only_from_our_own_pages_or_from_scripts(plain, locked):
    for url, login in ((plain, {}), (locked, {"cookie": sign_in(locked)})):
        for own in ({"origin": url}, {"sec_fetch_site": "same-origin"}):
            assert request(url, "/change", "POST", **login, **own).text == "changed"
        for foreign in (
            {"origin": "http://127.0.0.1:1"},
            {"origin": "null"},
            {"sec_fetch_site": "same-site"},
        ):
            assert request(url, "/change", "POST", **login, **foreign).status == 403
    assert request(locked, "/change", "POST", cookie=sign_in(locked)).status == 403
    assert request(locked, f"/change?token={TOKEN}", "POST").status == 401
    assert request(locked, "/change", "POST", authorization=f"Bearer {TOKEN}").text == "changed"


def test_every_answer_has_the_security_headers_and_no_cors(plain, locked):
    for url, path in ((plain, "/metrics"), (plain, "/absent"), (locked, "/metrics")):
        headers = request(url, path, origin="http://example.com").headers
        assert headers["x-content-type-options"] == "nosniff"
        assert headers["content-security-policy"].startswith("default-src 'none'")
        assert "access-control-allow-origin" not in headers


def test_a_route_that_raises_is_one_line_and_the_server_goes_on(plain, capsys):
    assert request(plain, "/broken").status == 500
    (line,) = eventually(lambda: capsys.readouterr().err).splitlines()
    assert "ZeroDivisionError" in line
    assert request(plain, "/metrics").status == 200


def test_health_fails_when_the_monitor_stalls():
    metrics, turns = busy_metrics(), [time.monotonic() - 60]
    with server(metrics=metrics, last_turn=lambda: turns[-1]) as url:
        response = request(url, "/healthz")
        assert (response.status, "main loop" in response.text) == (503, True)
        turns.append(time.monotonic())
        metrics.last_write -= 60
        assert "record delivery" in request(url, "/healthz").text
        metrics.write([])
        assert request(url, "/healthz").status == 200  # though one of its streams is down


def test_addresses():
    assert parse_address("9464") == parse_address(":9464") == ("127.0.0.1", 9464)
    assert parse_address("[::1]:0") == ("::1", 0)
    for bad in ("", "localhost", "65536", "-1", "::1:80", "http://localhost:80"):
        with pytest.raises(ServeError, match="PORT"):
            parse_address(bad)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "monitor.example.com"])
def test_beyond_loopback_takes_a_token_or_an_opt_out(host):
    with pytest.raises(ServeError, match="BLURWATCH_TOKEN"):
        Endpoint(host, 9464)
    assert TOKEN not in repr(Endpoint(host, 9464, TOKEN))
    assert Endpoint(host, 9464, without_token=True).token is None
