"""`check-config --connect`."""

import os
import socket

import av
import numpy as np
import pytest

from tests.support import command, servers
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.starting import init_from


def encode(path, frames, parameters):
    with av.open(path, "w") as container:
        stream = container.add_stream(
            "libx264", 25, {"x264-params": f"scenecut=0:{parameters}"}, width=96, height=64
        )
        scene = np.random.default_rng(0).integers(0, 255, (64, 96, 3), np.uint8)
        for index in range(frames):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.roll(scene, index, 1), format="rgb24")))
        container.mux(stream.encode())
    return path


def connect(folder, sources, *arguments):
    tables = "".join(f"[streams.{name}]\nsource = '{source}'\n" for name, source in sources.items())
    (folder / "site.toml").write_text(f"[defaults]\nadaptive = true\n{tables}")
    result = command.call("check-config", folder / "site.toml", "--connect", *arguments)
    assert "hunter" not in result.stdout + result.stderr
    lines = result.stdout.partition(" is valid")[2].splitlines()[1:]
    return result.returncode, dict(line.split(": ", 1) for line in lines[:-1]), lines[-1]


def test_files_give_their_codec_size_and_gop_and_a_pipe_is_left_alone(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    sources = {
        "short": encode(tmp_path / "a.mp4", 40, "keyint=10"),
        "long": encode(tmp_path / "b.mp4", 30, "keyint=250"),
        "still": encode(tmp_path / "c.mp4", 1, "keyint=10"),
        "pipe": "pipe",
    }
    assert connect(tmp_path, sources) == (
        0,
        {
            "short": "answers: h264 96x64, 25 fps, GOP 10 frames (0.4 s)",
            "long": "answers: h264 96x64, 25 fps, GOP 30 frames or more",
            "still": "answers: h264 96x64, 25 fps, a single picture",
            "pipe": "not tried, as a pipe can be read only once",
        },
        "no stream failed",
    )


def test_streams_that_fail_say_why(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        ports = {"closed": servers.free_port(), "silent": silent.getsockname()[1]}
        sources = {name: f"rtsp://u:hunter2@127.0.0.1:{port}/?token=hunter3" for name, port in ports.items()}
        status, results, total = connect(tmp_path, sources, "--wait", 0.3)
    assert (status, total) == (3, "2 of 2 streams failed")
    assert all(result.startswith("failed: ") for result in results.values())


@pytest.mark.parametrize(
    "arguments", [["--wait", "1"], ["--connect", "--wait", "0"], ["--connect", "--wait", "nan"]]
)
def test_a_bad_wait_is_refused(arguments):
    result = command.call("check-config", "site.toml", *arguments)
    assert result.returncode == 2 and "--wait" in result.stderr


@pytest.mark.slow
def test_a_list_becomes_a_configuration_whose_cameras_answer(tmp_path):
    require_rtsp_server()
    files = {
        "gate": encode(tmp_path / "a.mp4", 100, "keyint=12"),
        "smart": encode(tmp_path / "b.mp4", 1000, "keyint=1000:bframes=0"),
    }
    password = "hunter#2@/"
    with RtspServer(files, ("viewer", password), loop=True) as server:
        init_from(tmp_path, "".join(f"{name}={server.url(name)}\n" for name in (*files, "gone")))
        arguments = ("check-config", "blurwatch.toml", "--connect", "--wait", 4)
        result = command.call(*arguments, cwd=tmp_path, env={"CAMERA_PASSWORD": password})
    gate, smart, gone, total = result.stdout.splitlines()[-4:]
    assert gate.startswith("gate: answers: h264 96x64") and gate.endswith("GOP 12 frames (0.48 s)")
    assert smart.startswith("smart: answers") and smart.endswith("frames or more")
    assert "(404)" in gone and total == "1 of 3 streams failed"
    assert result.returncode == 3 and "hunter" not in result.stdout + result.stderr
