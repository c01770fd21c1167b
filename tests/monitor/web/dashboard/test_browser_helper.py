import pytest

from tests.support.browser import open_page
from tests.support.servers import free_port


@pytest.mark.slow
def test_errors_and_requests_to_other_hosts_fail_a_test():
    other = f"http://other.localhost:{free_port()}/"
    with (
        pytest.raises(AssertionError, match=r"(?s)console: oops.*request to http://other"),
        open_page() as page,
    ):
        page.evaluate("address => { console.error('oops'); return fetch(address).catch(() => 0) }", other)
