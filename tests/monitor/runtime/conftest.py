import pytest

from tests.support.recordings import record
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer


@pytest.fixture(scope="session")
def lap(tmp_path_factory):
    """Two seconds of sliding texture."""
    return record(tmp_path_factory.mktemp("lap") / "a.mp4", 50)


@pytest.fixture
def camera(lap):
    require_rtsp_server()
    with RtspServer({"main": lap}, ("admin", "hun#t@er/2"), loop=True) as server:
        yield server
