"""Streams whose PID, codec, size or parameter sets change on the way, and those with several videos."""

import os
import random
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import count, cycle, islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blurwatch.sources import SourceError, SourceOptions, open_source, packet_queue
from blurwatch.sources.byte_stream import ByteStream
from blurwatch.sources.rtp import payloads_in_order
from tests.support.changing import FRAGMENTED, encoded, runs, two_tracks
from tests.support.recordings import FPS, packets_of, read
from tests.support.senders import datagrams, http_server
from tests.support.servers import eventually, ffmpeg, free_port

FIRST = ("h264", 160, 20)
WIDER = {"size": (192, 96)}
CHANGES = {
    "PID": (".ts", {}, {"mpegts_start_pid": 300}, [("h264", 160, 40)]),
    "every PID and the programme": (
        ".ts",
        {},
        {"mpegts_start_pid": 300, "mpegts_pmt_start_pid": 99, "mpegts_service_id": 7, **WIDER},
        [FIRST, ("h264", 192, 20)],
    ),
    "codec on one PID": (".ts", {}, {"codec": "libx265"}, [FIRST, ("hevc", 160, 20)]),
    "codec and PID": (
        ".ts",
        {},
        {"codec": "mpeg2video", "mpegts_start_pid": 99},
        [FIRST, ("mpeg2video", 160, 20)],
    ),
    "codec in M2TS": (".m2ts", {}, {"codec": "libx265"}, [FIRST, ("hevc", 160, 20)]),
    "FLV parameters": (".flv", {}, {"x264": "cabac=0:keyint=300", **WIDER}, [FIRST, ("h264", 192, 20)]),
    "FLV codec": (".flv", {}, {"codec": "libx265"}, [FIRST, ("hevc", 160, 20)]),
    "MP4 parameters": (".mp4", FRAGMENTED, {"x264": "cabac=0", **WIDER}, [FIRST, ("h264", 192, 20)]),
    "MP4 codec": (".mp4", FRAGMENTED, {"codec": "libx265"}, [FIRST, ("hevc", 160, 20)]),
    "Matroska parameters": (".mkv", {"live": 1}, {"x264": "cabac=0", **WIDER}, [FIRST, ("h264", 192, 20)]),
    "Matroska codec": (".mkv", {"live": 1}, {"codec": "libx265"}, [FIRST, ("hevc", 160, 20)]),
}


def read_by(carrier, data, folder, **options):
    if carrier == "pipe":
        os.mkfifo(folder / "fifo")
        with ThreadPoolExecutor() as pool:
            pool.submit((folder / "fifo").write_bytes, data)
            return read(folder / "fifo", **options)
    if carrier == "http":
        with http_server(lambda request: request.send_whole(data)) as site:
            return read(site, **options)
    (folder / "joined").write_bytes(data)
    return read(folder / "joined", **options)


@pytest.mark.parametrize("carrier", ["file", "pipe", "http"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_followed(tmp_path, change, carrier):
    suffix, muxing, second, expected = CHANGES[change]
    data = encoded(suffix, **muxing) + encoded(suffix, **muxing, **second)
    pictures, source = read_by(carrier, data, tmp_path)
    assert runs(pictures) == expected
    assert [picture.t for picture in pictures] == pytest.approx([n / FPS for n in range(40)], abs=0.002)
    assert (source.damaged, list(source.omissions)) == (0, [])


@pytest.mark.parametrize("options", [{}, {"threads": 3}, {"keyframes_only": True}])
@pytest.mark.parametrize("second", [{"x264": "keyint=300:cabac=0"}, {"codec": "libx265"}])
def test_a_new_flv_sequence_header_is_no_damage(tmp_path, second, options):
    data = encoded(".flv") + encoded(".flv", 40, **second, **WIDER)[13:]  # tags alone, as RTMP sends them
    pictures, source = read_by("file", data, tmp_path, **options)
    assert (source.damaged, source.frames) == (0, 60)
    assert all(picture.luma.shape[1] == (160 if picture.index < 20 else 192) for picture in pictures)
    assert not any(picture.damaged for picture in pictures)


@pytest.fixture(scope="module")
def with_sound(tmp_path_factory):
    """Transport streams by their tracks, in the order of their PIDs."""
    folder = tmp_path_factory.mktemp("sound")
    (folder / "v.ts").write_bytes(encoded(".ts"))
    outputs = "-map 0 -map 1 -c:v copy va.ts -map 1 -map 0 -c:v copy av.ts -map 1 a.ts"
    with ffmpeg("-i", "v.ts", "-f", "lavfi", "-i", "sine=d=0.8", *outputs.split(), cwd=folder) as muxer:
        assert muxer.wait() == 0
    return {path.stem: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("carrier", ["file", "pipe"])
@pytest.mark.parametrize("order", ["va av va", "va a av", "a va", "va a"])
def test_video_and_sound_may_trade_pids_and_video_may_pause(tmp_path, with_sound, order, carrier):
    pictures, source = read_by(carrier, b"".join(with_sound[name] for name in order.split()), tmp_path)
    assert (runs(pictures), source.damaged) == ([("h264", 160, 20 * order.count("v"))], 0)


def test_plain_mp4_files_that_were_joined_are_all_read(tmp_path):
    pictures, _ = read_by("file", encoded(".mp4") + encoded(".mp4", **WIDER), tmp_path)
    assert runs(pictures) == [FIRST, ("h264", 192, 20)]


def test_damage_after_a_change_gives_the_same_pictures_on_any_threads(tmp_path):
    later = encoded(".ts", 40, x264="bframes=2", mpegts_start_pid=300)
    cut = len(later) // 376 * 188
    data = encoded(".ts", x264="bframes=2") + later[:cut] + later[cut + 376 :]
    (one, source), (three, _) = (read_by("file", data, tmp_path, threads=threads) for threads in (1, 3))
    assert source.damaged
    assert one[-1].t == pytest.approx(59 / FPS)
    assert [(p.t, p.damaged, p.luma.tobytes()) for p in one] == [
        (p.t, p.damaged, p.luma.tobytes()) for p in three
    ]


def parts_of(chunks):
    stream, parts = ByteStream(chunks), []
    while stream.begin_part():
        parts.append(b"".join(iter(lambda: stream.read(4096), b"")))
    return parts


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.sampled_from(list(CHANGES)), st.lists(st.integers(1, 3000), min_size=1, max_size=6))
def test_parts_do_not_depend_on_how_the_bytes_arrive(change, sizes):
    suffix, muxing, second, _ = CHANGES[change]
    data, at, chunks = encoded(suffix, **muxing) + encoded(suffix, **muxing, **second), 0, []
    for size in cycle(size + 20 for size in sizes):
        chunks.append(data[at : at + size])
        if (at := at + size) >= len(data):
            break
    assert len(parts_of(chunks)) == 2
    assert parts_of(chunks) == parts_of([data])


def test_damaged_tables_split_nothing_and_no_byte_is_lost():
    chance = random.Random(3)
    for _ in range(50):
        data = bytearray(encoded(".ts"))
        for _ in range(60):
            data[chance.randrange(len(data))] = chance.randrange(256)
        del data[(at := chance.randrange(len(data))) : at + chance.randrange(100)]
        assert parts_of([bytes(data)]) == [data]


def without_tables(data):
    packets = (data[at : at + 188] for at in range(0, len(data), 188))
    return b"".join(packet for packet in packets if int.from_bytes(packet[1:3]) & 0x1FFF not in (0, 4096))


def test_video_on_a_pid_that_no_table_lists_is_reported(tmp_path):
    data = encoded(".ts", 200) + without_tables(encoded(".ts", mpegts_start_pid=300))
    _, source = read_by("pipe", data, tmp_path)
    assert [(each.tracks, "PID 300" in each.message) for each in source.omissions] == [(1, True)]


@pytest.mark.parametrize("name", ["a.ts", "a.mp4", "a.mkv"])
def test_the_largest_track_is_read_and_the_other_named(tmp_path, name):
    path = two_tracks(tmp_path / name)
    pictures, source = read(path)
    assert runs(pictures) == [("h264", 192, 20)]
    ((message, segments, tracks),) = source.omissions
    assert "watching track 2 (h264 192×96), and leaving out track 1 (h264 160×96)" in message
    assert (segments, tracks) == (0, 1)
    pictures, source = read(path, program=1)
    assert (runs(pictures), list(source.omissions)) == ([FIRST], [])
    with pytest.raises(SourceError, match="no --program 3; it holds track 1"):
        read(path, program=3)


def test_a_programme_is_chosen_by_its_number_and_kept_through_a_change(tmp_path):
    both, data = two_tracks(tmp_path / "both.mkv"), b""
    for order, pid in (((0, 1), 256), ((1, 0), 400)):
        programmes = ["-program", f"program_num=5:st={order[0]}", "-program", f"program_num=9:st={order[1]}"]
        output = tmp_path / f"{pid}.ts"
        with ffmpeg(
            "-i", both, "-map", 0, "-c", "copy", *programmes, "-mpegts_start_pid", pid, output
        ) as muxer:
            assert muxer.wait() == 0
        data += output.read_bytes()
    pictures, source = read(tmp_path / "256.ts")
    assert "watching programme 9 (h264 192×96), and leaving out programme 5" in source.omissions[0].message
    pictures, source = read_by("file", data, tmp_path, program=5)
    assert (runs(pictures), list(source.omissions)) == ([FIRST, ("h264", 192, 20)], [])
    assert runs(read_by("pipe", data, tmp_path)[0]) == [("h264", 192, 20), FIRST]


def rtp(number, payload, sender=1, kind=33):
    return bytes([0x80, kind]) + (number % 65536).to_bytes(2) + bytes(4) + sender.to_bytes(4) + payload


def looped(data):
    return cycle([data[at : at + 1316] for at in range(0, len(data), 1316)])


def is_free(port):
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", port))
        return True
    return False


@pytest.mark.parametrize("scheme", ["udp", "rtp"])
def test_a_restarted_sender_is_followed_and_the_port_is_freed(scheme):
    port, sent = free_port(socket.SOCK_DGRAM), []
    sending = [looped(encoded(".ts", 60))]

    def next_datagram():
        sent.append(payload := next(sending[-1]))
        return rtp(len(sent), payload, len(sending)) if scheme == "rtp" else payload

    with datagrams(port, next_datagram):
        with open_source(f"{scheme}://127.0.0.1:{port}", SourceOptions(timeout=60)) as source:
            assert next(source).codec == "h264"
            sending.append(looped(encoded(".ts", 60, codec="libx265", mpegts_start_pid=300)))
            assert any(picture.codec == "hevc" for picture in source)
            sending.append(looped(without_tables(encoded(".ts", mpegts_start_pid=500))))
            enough = len(sent) + 50  # of video that is never read
            eventually(lambda: len(sent) > enough)
        eventually(lambda: is_free(port))


def test_rtp_is_put_in_order_across_a_wrap_a_loss_and_a_restart():
    numbers = [65534, 0, 65535, 1, 1, *range(3, 30)]
    sent = [rtp(number, str(number).encode()) for number in numbers] + [rtp(5, b"new", sender=2)]
    expected = [65534, 65535, 0, 1, *range(3, 30), "new"]
    assert list(payloads_in_order(sent)) == [str(number).encode() for number in expected]


@pytest.mark.slow
def test_an_sdp_file_describes_rtp_that_its_address_does_not(tmp_path):
    (tmp_path / "a.mp4").write_bytes(encoded(".mp4"))
    address, sdp = f"rtp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}", tmp_path / "cam.sdp"
    sending = [
        "-re",
        "-stream_loop",
        -1,
        "-i",
        tmp_path / "a.mp4",
        "-c",
        "copy",
        "-f",
        "rtp",
        "-sdp_file",
        sdp,
    ]
    with ffmpeg(*sending, address):
        with pytest.raises(SourceError, match="give the sender's SDP file"):
            read(address, timeout=60)
        with open_source(str(sdp), SourceOptions(timeout=60)) as source:
            assert (runs(list(islice(source, 5))), source.info.live) == ([("h264", 160, 5)], True)


def test_an_sdp_file_opens_nothing_but_its_ports(tmp_path):
    (tmp_path / "a.ts").write_bytes(encoded(".ts"))
    requests = []
    with http_server(requests.append) as site:
        media = f"m=video {free_port(socket.SOCK_DGRAM)} RTP/AVP 96\na=rtpmap:96 H264/90000\n"
        controls = f"a=control:{site}/a\na=control:file:{tmp_path}/a.ts\n"
        (tmp_path / "a.sdp").write_text(f"v=0\nc=IN IP4 127.0.0.1\n{media}{controls}")
        with pytest.raises(SourceError, match=r"no video arrived on this port in 0\.3 s"):
            read(tmp_path / "a.sdp", timeout=0.3)
    assert requests == []


@pytest.mark.parametrize("lost", [3, 10], ids=["a predicted picture", "a keyframe"])
def test_a_lost_hevc_picture_is_damage_and_those_after_it_still_count(tmp_path, lost):
    (tmp_path / "a.hevc").write_bytes(encoded(".hevc", 30, codec="libx265"))
    packets = packets_of(tmp_path / "a.hevc")
    del packets[lost]
    pictures, source = read_by("pipe", b"".join(packets), tmp_path)
    assert (len(pictures), source.damaged > 0) == (29, True)
    assert [picture.index for picture in pictures if picture.damaged] == list(
        range(lost, lost // 10 * 10 + 9)
    )


def test_times_of_arrival_follow_a_wall_clock_that_steps_back(tmp_path, monkeypatch):
    start, ticks = datetime(2026, 1, 1, tzinfo=UTC), count()

    class SteppingClock:
        @staticmethod
        def now(_):
            return start + timedelta(seconds=(tick := next(ticks)) - 3600 * (tick >= 20))

    monkeypatch.setattr(packet_queue, "datetime", SteppingClock)
    times = [picture.time for picture in read_by("pipe", encoded(".ts", 40, x264="bframes=2"), tmp_path)[0]]
    assert times[:20] == sorted(times[:20])
    assert times[20:] == sorted(times[20:])
    assert times[-1] == start + timedelta(seconds=39 - 3600)
