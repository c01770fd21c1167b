"""A page in the system's headless Chromium. Mark tests that use it with `@pytest.mark.slow`."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.requirements import require_program

_PATIENCE_MS = 90_000
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
]
# A pattern, as with a function every request would wait until the test next called Playwright.
_ELSEWHERE = re.compile(r"^(?!(file|data|blob|about):|https?://(localhost|127\.0\.0\.1)(:\d+)?/)")


@contextmanager
def open_page(*, expected_errors=(), **context_options):
    """Fails on an uncaught exception, a request beyond this machine, or an error in the console.

    `expected_errors` are parts of the console messages that a test provokes on purpose.
    """
    program, problems = require_program("chromium"), []

    def note_message(message):
        if message.type == "error" and not any(part in message.text for part in expected_errors):
            problems.append(f"console: {message.text} ({message.location['url']})")

    def refuse(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    expect.set_options(timeout=_PATIENCE_MS)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=_OFFLINE) as browser,
    ):
        context = browser.new_context(**context_options)
        context.set_default_timeout(_PATIENCE_MS)
        context.route(_ELSEWHERE, refuse)
        context.on("console", note_message)
        context.on("weberror", lambda error: problems.append(f"exception: {error.error.stack}"))
        try:
            yield context.new_page()
        finally:
            assert not problems, problems
