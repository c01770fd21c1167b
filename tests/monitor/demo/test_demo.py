import numpy as np
import pytest

from blurwatch.demo.scene import LOOP, Scene
from tests.support.command import call, records
from tests.support.marks import slow


def difference(first, second):
    return np.abs(first.astype(int) - second).mean()


def test_the_demo_finds_both_faults_and_tells_them_apart():
    result = call("demo", "--json")
    assert result.returncode == 0
    alerts = records(result.stdout, "alert")
    assert [(alert["cause"], alert["state"]) for alert in alerts] == [
        (cause, state) for cause in ("compression", "source") for state in ("firing", "resolved")
    ]
    assert [alert["start"] for alert in alerts[::2]] == pytest.approx([5, 11], abs=0.3)


def test_the_scene_is_seeded_moves_and_loops():
    scene = Scene(320, 180, seed=3)
    first = scene.draw(1.0)
    assert np.array_equal(first, Scene(320, 180, seed=3).draw(1.0))
    assert difference(first, Scene(320, 180, seed=4).draw(1.0)) > 20
    assert difference(first, scene.draw(3.0)) > 10
    assert difference(first, scene.draw(1.0 + LOOP)) < 3  # only the sensor's noise differs


@pytest.mark.parametrize(("width", "height"), [(181, 321), *slow((16, 16), (400, 100))])
def test_the_scene_fills_any_size(width, height):
    scene = Scene(width, height)
    for t in np.linspace(0, LOOP, 20):
        picture = scene.draw(t)
        assert picture.shape == (height, width, 3)
        assert min(edge.mean() for edge in (picture[0], picture[-1], picture[:, 0], picture[:, -1])) > 40
