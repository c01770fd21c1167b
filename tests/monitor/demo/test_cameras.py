import pytest

from blurwatch.demo.cameras import CAMERAS
from tests.support.command import call
from tests.support.dashboard import api, served
from tests.support.servers import eventually


@pytest.mark.slow
def test_the_served_demo_shows_each_cameras_fault_and_stops_cleanly():
    with served("demo") as (process, url):

        def faults():
            found = {(each["stream"], each["kind"], each["cause"]) for each in api(url, "alerts")["alerts"]}
            return len(found) >= 2 and found

        assert eventually(faults, 180) >= {
            ("High Street", "blur", "compression"),
            ("Market Square", "blur", "source"),
        }
        assert len(api(url, "streams")["streams"]) == len(CAMERAS)
        process.terminate()
        assert process.wait(60) == 0


@pytest.mark.parametrize(
    ("arguments", "reason"), [(["8080"], "only after --serve"), (["--serve", "eighty"], "[HOST:]PORT")]
)
def test_a_misplaced_or_bad_address_is_refused(arguments, reason):
    result = call("demo", *arguments)
    assert result.returncode == 2
    assert reason in result.stderr
