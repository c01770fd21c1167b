import os
import socket
import wave
from functools import partial

import pytest

from tests.support.command import call, complaints, records, run
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer


def refusal(result, status):
    assert (result.returncode, result.stdout) == (status, "")
    (line,) = complaints(result.stderr)
    assert line.startswith("blurwatch: ")
    assert "internal error" not in line
    return line


def test_each_unreadable_file_gets_one_line_and_the_good_one_is_still_watched(tmp_path, spiked_video):
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "notes.mp4").write_text("not a video\n" * 100)
    with wave.open(str(tmp_path / "sound.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(16000))
    bad = ["absent.mp4", "empty.mp4", "notes.mp4", "sound.wav"]
    result = run("watch", *bad, spiked_video, "--json", "--fail-on-alert", cwd=tmp_path)
    assert result.returncode == 3
    assert all(name in line for name, line in zip(bad, sorted(complaints(result.stderr)), strict=True))
    assert [(s["frames"], s["alerts"]) for s in records(result.stdout, "summary")] == [(225, 1)]


def test_a_truncated_video_is_read_as_far_as_it_goes(tmp_path, clean_video):
    data = clean_video.read_bytes()
    (tmp_path / "cut.ts").write_bytes(data[: len(data) * 6 // 10])
    result = call("watch", tmp_path / "cut.ts", "--json")
    assert result.returncode == 0
    assert 30 < records(result.stdout)[-1]["frames"] < 90


def test_a_refused_connection():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        line = refusal(run("watch", f"rtsp://admin:hunter2@127.0.0.1:{reserved.getsockname()[1]}/gate"), 3)
    assert "refused" in line.lower()
    assert "hunter2" not in line


def test_a_wrong_password(spiked_video):
    require_rtsp_server()
    with RtspServer({"gate": spiked_video}, credentials=("admin", "right")) as server:
        address = "rtsp://admin:hunter2@" + server.url("gate").removeprefix("rtsp://").rpartition("@")[2]
        line = refusal(call("watch", address), 3)
    assert "password" in line
    assert "hunter2" not in line


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["watch"], "SOURCE"),
        (["watch", "a.mp4", "--jsno"], "--json"),
        (["watch", "a.mp4", "--duration", "nan"], "duration"),
        (["watch", "a.mp4", "--timeout", "-1"], "timeout"),
        (["watch", "a.mp4", "--transport", "pigeon"], "tcp"),
        (["watch", "a.mp4", "--sensitivity", "9"], "sensitivity"),
        (["watch", "a.mp4", "--roi", "1,2"], "X,Y,W,H"),
        (["watch", "a.mp4", "--mask", "0,0,640,360"], "fractions"),
        (["watch", "a.mp4", "--limit", "psnr=3"], "reblur"),
        (["watch", "a.mp4", "--csv", "absent/out.csv"], "cannot write to absent/out.csv"),
    ],
)
def test_bad_usage_names_its_cause(arguments, named, tmp_path):
    assert named in refusal(call(*arguments, cwd=tmp_path), 2)


@pytest.mark.parametrize(
    "before", [[], ["demo"], *(["watch", "a.mp4", option] for option in ("--duration", "--limit", "--csv"))]
)
def test_bad_usage_never_echoes_a_password(before, tmp_path):
    line = refusal(call(*before, "rtsp://admin:hun ter/2#@x\\y@127.0.0.1/gate", cwd=tmp_path), 2)
    assert "hun" not in line and "2#" not in line


@pytest.mark.parametrize("source", ["video.ts", "link.ts", "-", "another.ts"])
def test_csv_never_overwrites_a_video(source, tmp_path, clean_video):
    video = tmp_path / "video.ts"
    video.write_bytes(clean_video.read_bytes())
    os.link(video, tmp_path / "link.ts")
    with video.open("rb") as stdin:
        command = partial(run, stdin=stdin) if source == "-" else call
        line = refusal(command("watch", source, "--csv", video, cwd=tmp_path), 2)
    assert ("not a text file" if source == "another.ts" else "overwrite the source") in line
    assert video.read_bytes() == clean_video.read_bytes()
