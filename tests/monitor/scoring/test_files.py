import os

import numpy as np
import pytest
from PIL import Image

from blurwatch.scoring.finding import find
from blurwatch.scoring.map_folder import MapFolder
from blurwatch.scoring.maps import draw_blur
from tests.support.stills import saved, scene

MAP = {"blur": Image.new("RGB", (4, 4))}


def test_a_folder_gives_its_pictures_in_natural_order_and_nothing_else(tmp_path):
    wanted = [saved(tmp_path / name) for name in ("a/img2.PNG", "a/img10.png", "B.png", "no-suffix")]
    saved(tmp_path / "._B.png")
    for name in ("notes.txt", "code.ts", "README"):
        (tmp_path / name).write_text("Good words\n" * 200)
    os.mkfifo(tmp_path / "pipe.png")
    (tmp_path / "a/loop").symlink_to(tmp_path)
    MapFolder(tmp_path / "maps", []).save("B.png", MAP)
    assert list(find([str(tmp_path)], pytest.fail)) == list(map(str, wanted))


def test_a_folder_with_nothing_to_score_is_a_complaint(tmp_path):
    said = []
    assert list(find([str(tmp_path)], said.append)) == []
    assert "no pictures or videos" in said[0]


def test_maps_replace_only_earlier_maps(tmp_path):
    precious = saved(tmp_path / "a.png.blur.png")
    before = precious.read_bytes()
    for _ in range(2):
        map_folder = MapFolder(tmp_path, [])
        for source in ("x/a.png", "y/a.png", "é" * 127):
            map_folder.save(source, MAP)
    assert precious.read_bytes() == before
    assert len(list(tmp_path.iterdir())) == 4


def test_a_map_that_is_itself_scored_is_not_replaced(tmp_path):
    MapFolder(tmp_path, []).save("a.png", MAP)
    MapFolder(tmp_path, [str(tmp_path / "a.png.blur.png")]).save("a.png", MAP)
    assert (tmp_path / "a.png-2.blur.png").exists()


def test_the_blurred_half_is_warm_and_the_sharp_half_cool():
    luma = np.hstack([scene(), scene(3)])
    red, _, blue = np.asarray(draw_blur(luma, ""), float)[:200].transpose(2, 0, 1)
    assert (red - blue)[:, :280].mean() < -30 < 30 < (red - blue)[:, 360:].mean()
