import csv
import json
import os
import signal
from statistics import mean

import numpy as np
import pytest

import blurkernels
from blurkernels.width import blur_width
from blurwatch.cli.app import run
from tests.support import command
from tests.support.stills import saved, scene


@pytest.fixture
def score(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "in/sharp.png")
    saved(tmp_path / "in/soft.png", scene(3))
    saved(tmp_path / "in/flat.png", np.zeros((64, 64), np.uint8))

    def call(*arguments):
        status = run(["score", *map(str, arguments)])
        out, err = capfd.readouterr()
        return status, out, command.complaints(err)

    return call


def test_the_record_has_the_three_live_metrics_and_the_ranking_score_by_default(score):
    status, out, _ = score("in/sharp.png", "--json")
    expected = {name: round(getattr(blurkernels, name)(scene()), 6) for name in ("reblur", "bbd", "haar")}
    expected["blur_width"] = round(blur_width(scene()), 6)
    assert (status, json.loads(out)) == (0, {"type": "score", "path": "in/sharp.png", **expected})


def test_all_rise_with_blur_and_are_null_on_a_flat_picture(score):
    flat, sharp, soft = command.records(score("in", "--json", "--metric", "all")[1])
    for name in ("reblur", "bbd", "haar", "edge_blur", "out_of_focus", "blur_width"):
        assert flat[name] is None
        assert sharp[name] < soft[name]


@pytest.mark.parametrize(("flags", "order"), [([], "soft sharp flat"), (["--reverse"], "sharp soft flat")])
def test_the_table_sorts_with_the_unmeasured_last(score, flags, order):
    head, *rows = score("in", "--metric", "haar", "--sort", "edge-blur", *flags)[1].splitlines()
    assert head.split() == ["haar", "edge_blur", "path"]
    assert [row[head.index("path") :] for row in rows] == [f"in/{name}.png" for name in order.split()]


@pytest.mark.parametrize(
    ("flags", "order"),
    [
        ("", "dark flat noisy sharp soft"),
        ("--rank", "noisy soft dark sharp flat"),
        ("--rank --metric haar", "noisy soft dark sharp flat"),
        ("--sort blur-width", "noisy soft dark sharp flat"),
        ("--rank --reverse", "sharp dark soft noisy flat"),
    ],
)
def test_ranking_sees_through_noise_and_darkness_and_happens_only_when_asked(score, tmp_path, flags, order):
    noise = np.random.default_rng(0).normal(0, 8, scene().shape)
    saved(tmp_path / "in/noisy.png", (scene(5) + noise).clip(0, 255).astype(np.uint8))
    saved(tmp_path / "in/dark.png", scene(1) // 6)
    records = command.records(score("in", "--json", *flags.split())[1])
    assert [record["path"] for record in records] == [f"in/{name}.png" for name in order.split()]


@pytest.mark.parametrize(
    ("flags", "header"),
    [
        ("", "path,reblur,bbd,haar,frames,blur_width"),
        ("--frames --sort edge_blur", "path,reblur,bbd,haar,edge_blur,frames,index,t,blur_width"),
        ("--metric all", "path,reblur,bbd,haar,edge_blur,out_of_focus,frames,blur_width"),
        ("--metric haar,reblur", "path,haar,reblur,frames"),
    ],
)
def test_the_ranking_score_moves_no_other_csv_column(score, flags, header):
    assert score("in/sharp.png", "--csv", *flags.split())[1].splitlines()[0] == header


def test_bad_files_get_a_line_each_and_the_rest_are_scored(score, tmp_path):
    for name in ("in/a.jpg", "in/b.mp4"):
        (tmp_path / name).write_text("not this")
    status, out, said = score("missing.png", "in", "--json")
    assert (status, len(command.records(out))) == (3, 3)
    assert [line.split(": ")[1] for line in said] == ["missing.png", "in/a.jpg", "in/b.mp4"]


def test_odd_names_stay_text(score, tmp_path):
    names = ["-a.png", "=1+1.png", os.fsdecode(b"caf\xe9.png"), "\x1b[2J\n.png"]
    for name in names:
        saved(tmp_path / name)
    assert [record["path"] for record in command.records(score("--json", "--", *names)[1])] == names
    cells = [row["path"] for row in csv.DictReader(score("--csv", "--", *names)[1].splitlines())]
    assert cells == ["'-a.png", "'=1+1.png", r"caf\udce9.png", r"\x1b[2J\n.png"]
    assert all(line.isprintable() for line in score("--", *names)[1].split("\n"))


@pytest.mark.parametrize("slow", ["edge_blur", "blur_width"])
def test_a_video_is_the_mean_of_its_frames_and_samples_the_slow_metrics(score, clean_video, slow):
    *frames, whole = command.records(score(clean_video, "--json", "--frames", f"--metric=haar,{slow}")[1])
    sampled = [frame for frame in frames if frame[slow] is not None]
    assert (whole["frames"], [frame["t"] for frame in sampled]) == (len(frames), [0, 1, 2, 3])
    assert whole["haar"] == pytest.approx(mean(frame["haar"] for frame in frames), abs=1e-5)
    assert whole[slow] == pytest.approx(mean(frame[slow] for frame in sampled), abs=1e-5)


def test_a_depth_map_decides_which_half_matters(score, tmp_path):
    saved(tmp_path / "half.png", np.hstack([scene(), scene(3)]))
    np.save("left.npy", [[1.0, 1.0, 0.0, np.nan]] * 2)
    saved(tmp_path / "right.png", np.array([[0, 0, 900, 900]] * 2, np.uint16))
    sharp_near, soft_near = (
        json.loads(score("half.png", "--json", "--depth", depth, "--maps", "out")[1])["out_of_focus"]
        for depth in ("left.npy", "right.png")
    )
    assert sharp_near < soft_near
    kinds = sorted(path.name.split(".")[2] for path in (tmp_path / "out").iterdir())
    assert kinds == ["blur", "depth", "saliency", "sharpness"]


@pytest.mark.parametrize(
    "flags",
    [
        "--metric=sharp",
        "--sort=size",
        "--reverse",
        "--rank --sort=haar",
        "--json --csv",
        "--perceptual-interval=nan",
        "--model=in/soft.png",
        "--model=missing.json",
        "--depth=missing.png",
        "--depth=missing.npy",
        "--maps=in/soft.png",
    ],
)
def test_bad_usage_gets_one_line(score, flags):
    status, out, said = score("in", *flags.split())
    assert (status, out, len(said)) == (2, "", 1)


def test_ctrl_c_ends_a_read_that_would_never_end(tmp_path):
    with command.started("score", saved(tmp_path / "a.png"), "-", "--json") as process:
        assert json.loads(process.stdout.readline())["type"] == "score"
        process.send_signal(signal.SIGINT)
        assert process.wait(command.PATIENCE) == 0
