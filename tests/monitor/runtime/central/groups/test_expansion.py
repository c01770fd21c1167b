"""A master playlist or a multiplex becomes a stream for each of its videos."""

import json
import os
import socket
import subprocess
from contextlib import closing
from functools import partial
from threading import Event, Thread

import pytest

import blurwatch
from blurwatch.records import Alert, Stats, Summary
from blurwatch.records.checkpoints import Roster
from blurwatch.runtime.central.groups import expansion
from blurwatch.runtime.central.pool import Pool
from blurwatch.runtime.central.spec_builder import build_spec
from blurwatch.runtime.central.supervisor import Supervisor
from blurwatch.sources.playlist import parse_playlist
from blurwatch.sources.renditions import named
from tests.support import command
from tests.support.requirements import require_ffmpeg
from tests.support.servers import eventually, free_port, http_folder

PROGRAMMES = {"tv/programme-7": 50, "tv/programme-9": 50}


def variant(uri, size, bandwidth=1000, codecs="avc1.64001f,mp4a.40.2"):
    return f'#EXT-X-STREAM-INF:BANDWIDTH={bandwidth},RESOLUTION={size},CODECS="{codecs}"\n{uri}\n'


def write_master(folder, *sizes):
    variants = (variant(f"{size.partition('x')[2]}.m3u8", size) for size in sizes)
    (folder / "new").write_text("#EXTM3U\n" + "".join(variants))
    (folder / "new").replace(folder / "master.m3u8")
    return folder / "master.m3u8"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Has two media playlists, and a multiplex of the same two videos."""
    require_ffmpeg()
    folder = tmp_path_factory.mktemp("ladder")
    x264 = "-c:v libx264 -preset ultrafast -pix_fmt yuv420p -g 10"
    arguments = (
        "-v error -f lavfi -i testsrc2=160x96:d=2 -f lavfi -i testsrc2=128x72:d=2 "
        f"-map 0 {x264} -f hls 96.m3u8 -map 1 {x264} -f hls 72.m3u8 "
        f"-map 0 -map 1 {x264} -program program_num=7:st=0 -program program_num=9:st=1 mux.ts"
    )
    subprocess.run(["ffmpeg", *arguments.split()], cwd=folder, check=True)
    return folder


def frames(records):
    return {each.stream: each.frames for each in records if isinstance(each, Summary)}


def test_renditions_are_named_by_what_tells_them_apart():
    text = "".join(
        [
            "#EXTM3U\n",
            variant("low", "640x360"),
            variant("main", "1280x720", 3000),
            variant("main", "1280x720", 3300),  # with another group of audio
            variant("lean", "1280x720", 2000),
            variant("hevc", "1280x720", 1500, "hvc1.1.6.L93"),
            variant("spare", "1280x720", 3000),
            '#EXT-X-STREAM-INF:BANDWIDTH=64,CODECS="mp4a.40.2"\naudio\n',
            '#EXT-X-I-FRAME-STREAM-INF:BANDWIDTH=90,RESOLUTION=1280x720,URI="keyframes"\n',
            "#EXT-X-STREAM-INF:BANDWIDTH=500\nsizeless\n",
        ]
    )
    found = named(parse_playlist(text.encode(), "").renditions)
    assert [(name, each.uri) for name, each in found.items()] == [
        *(("720p", "main"), ("720p-backup", "spare"), ("720p-2", "lean"), ("720p-hevc", "hevc")),
        *(("360p", "low"), ("rendition-1", "sizeless")),
    ]


def test_a_date_runs_on_until_a_discontinuity():
    text = "#EXTM3U\n#EXT-X-PROGRAM-DATE-TIME:1970-01-01T01:00:10.5+0100\n#EXTINF:2,\na\n#EXTINF:2,\nb\n"
    text += "#EXT-X-DISCONTINUITY\n#EXTINF:2,\nc\n#EXT-X-PROGRAM-DATE-TIME:soon\n#EXTINF:2,\nd\n"
    assert [each.date for each in parse_playlist(text.encode(), "").segments] == [10.5, 12.5, None, None]


@pytest.mark.parametrize("keyword", ["renditions", "program"])
def test_every_rendition_is_watched(folder, keyword):
    records = blurwatch.watch(write_master(folder, "128x72", "160x96"), name="tv", **{keyword: "all"})
    assert frames(records) == {"tv/96p": 50, "tv/72p": 50}


def test_a_source_of_one_video_keeps_its_name(folder):
    assert frames(blurwatch.watch(folder / "72.m3u8", name="tv", renditions="all")) == {"tv": 50}


def test_every_programme_of_a_file_is_watched(folder):
    done = command.call("watch", f"tv={folder}/mux.ts", "--program", "all", "--json", "--fail-on-alert")
    assert done.returncode == 0
    assert {
        each["stream"]: each["frames"] for each in map(json.loads, done.stdout.splitlines())
    } == PROGRAMMES


def test_every_programme_of_a_pipe_gets_all_of_it(folder, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    Thread(
        target=(tmp_path / "pipe").write_bytes, args=[(folder / "mux.ts").read_bytes()], daemon=True
    ).start()
    assert frames(blurwatch.watch(tmp_path / "pipe", name="tv", program="all")) == PROGRAMMES


def test_every_programme_on_one_udp_port_is_watched(folder):
    data, port, done = (folder / "mux.ts").read_bytes(), free_port(socket.SOCK_DGRAM), Event()

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            while not done.is_set():
                for at in range(0, len(data), 1316):
                    sender.sendto(data[at : at + 1316], ("127.0.0.1", port))
                    done.wait(0.002)

    Thread(target=send, daemon=True).start()
    seen = set()
    with closing(
        blurwatch.watch(f"udp://127.0.0.1:{port}", name="tv", program="all", frames=True)
    ) as records:
        for record in records:
            seen.add(record.stream)
            if len(seen) == 2:
                break
    done.set()
    assert seen == PROGRAMMES.keys()


def test_a_source_that_cannot_be_listed_fails_in_one_line(tmp_path):
    done = command.call("watch", tmp_path / "gone.m3u8", "--renditions", "all")
    assert (done.returncode, done.stderr) == (3, f"blurwatch: {tmp_path}/gone.m3u8: no such file\n")


def test_a_service_follows_a_master_that_comes_late_and_changes(folder, monkeypatch):
    monkeypatch.setattr(expansion, "RELIST_SECONDS", 0.05)
    monkeypatch.setattr(expansion, "RETIRE_SECONDS", 0.2)
    (folder / "master.m3u8").unlink(missing_ok=True)
    records = []
    pool = partial(Pool, workers=0, frames=False, snapshots=False)

    def until(condition):
        eventually(lambda: supervisor.step(0) is not None and condition())

    def roster():
        return [each for each in records if isinstance(each, Roster)][-1]

    with (
        http_folder(folder) as url,
        closing(Supervisor(lambda record, _: records.append(record), pool, service=True)) as supervisor,
    ):
        given = {"renditions": "all", "down_after": 0, "labels": {"site": "north"}}
        spec = build_spec("tv", f"{url}/master.m3u8", given, ["-"])
        supervisor.watch([spec])
        until(lambda: any(isinstance(each, Alert) for each in records))
        write_master(folder, "160x96")
        until(lambda: any(isinstance(each, Stats) for each in records))
        assert roster().streams == {"tv/96p": {"ladder": "tv", "role": "rung", "site": "north"}}
        write_master(folder, "128x72", "160x96")
        until(lambda: roster().streams.keys() == {"tv/96p", "tv/72p"})
        supervisor.watch([spec])  # as a reload does
        assert roster().streams.keys() == {"tv/96p", "tv/72p"}
        write_master(folder, "128x72")
        until(lambda: roster().streams.keys() == {"tv/72p"})
    outage = [(each.stream, each.kind, each.state) for each in records if isinstance(each, Alert)]
    assert outage == [("tv", "stream_down", "firing"), ("tv", "stream_down", "resolved")]
    assert "tv" not in frames(records)
