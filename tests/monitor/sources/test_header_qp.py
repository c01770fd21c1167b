"""The QP, type and size of HEVC and AV1 pictures, as a source gives them."""

import os
import threading

import av
import pytest
from av.video.frame import PictureType

from blurwatch.sources import SourceOptions
from blurwatch.sources.decoder import Decoder
from blurwatch.sources.demux import as_live, read_container
from blurwatch.sources.source import _picture_type
from blurwatch.sources.tracks import TrackChooser
from tests.support.recordings import packets_of, read, record
from tests.support.traces import traced_qps

FIXED_QP = "ipratio=1:pbratio=1:qp="


@pytest.fixture(autouse=True)
def quiet_svt(monkeypatch):
    monkeypatch.setenv("SVT_LOG", "0")


def hevc(path, parameters="crf=30", frames=20, **encoding):
    shared = "log-level=none:pools=1:frame-threads=1:keyint=10:scenecut=0:b-adapt=0:bframes=3"
    options = {"preset": "veryfast", "x265-params": f"{shared}:{parameters}"}
    return record(path, frames, codec="libx265", options=options, **encoding)


def av1(path, parameters="crf=35", frames=20, **encoding):
    options = {"preset": "11", "svtav1-params": f"lp=1:keyint=10:hierarchical-levels=3:{parameters}"}
    return record(path, frames, codec="libsvtav1", options=options, **encoding)


def qps(path, **options):
    return [picture.qp for picture in read(path, **options)[0]]


@pytest.mark.parametrize(
    ("name", "parameters", "encoding"),
    [
        ("a.mp4", "crf=30:weightp=1:weightb=1:ref=4", {}),
        ("a.ts", "bitrate=40:vbv-maxrate=40:vbv-bufsize=40:hrd=1:aud=1", {}),
        ("a.mkv", "crf=30:slices=3:wpp=1:ctu=16", {}),
        ("a.ts", "crf=30:slices=2:wpp=1:ctu=16:opt-qp-pps=1:opt-ref-list-length-pps=1:repeat-headers=1", {}),
        ("a.mp4", "crf=30:temporal-layers=3:scaling-list=default:sao=0", {"size": (150, 90)}),
        ("a.mp4", "crf=30", {"pix_fmt": "yuv420p10le"}),
        ("a.mp4", "crf=30", {"pix_fmt": "gray"}),
    ],
)
def test_hevc_agrees_with_trace_headers(tmp_path, name, parameters, encoding):
    path = hevc(tmp_path / name, parameters, **encoding)
    expected = traced_qps(path)
    assert len(set(expected)) > 2
    assert qps(path) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "parameters", "encoding"),
    [
        ("a.mp4", "crf=35", {}),
        ("a.mkv", "crf=50:tile-columns=1:tile-rows=1:scm=1", {"size": (256, 160)}),
        ("a.ivf", "crf=35:pred-struct=1", {}),
        ("a.mp4", "crf=35:superres-mode=1:superres-denom=12", {"pix_fmt": "yuv420p10le"}),
    ],
)
def test_av1_agrees_with_trace_headers(tmp_path, name, parameters, encoding):
    path = av1(tmp_path / name, parameters, **encoding)
    expected = traced_qps(path)
    assert len(set(expected)) > 2
    assert qps(path) == expected


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv420p10le"])
def test_hevc_is_on_the_8_bit_scale_and_has_no_map(tmp_path, pix_fmt):
    pictures, _ = read(hevc(tmp_path / "a.mp4", FIXED_QP + "37", 6, pix_fmt=pix_fmt))
    assert {(picture.qp, picture.qp_map) for picture in pictures} == {(37, None)}


@pytest.mark.parametrize("encode", [hevc, av1])
def test_threads_and_keyframes_only_leave_each_picture_its_own_facts(tmp_path, encode):
    def facts(**options):
        return [(p.index, p.pict_type, p.qp, p.bits) for p in read(path, **options)[0]]

    path = encode(tmp_path / "a.mp4")
    every = facts()
    assert facts(threads=3) == every
    keyframes = [each[1:] for each in every if each[1] == "I"]
    assert len(keyframes) == 2
    assert [each[1:] for each in facts(keyframes_only=True)] == keyframes


def test_parameter_sets_that_change_in_the_stream_are_followed(tmp_path):
    parts = [
        hevc(tmp_path / "a.hevc", FIXED_QP + "22", 8),
        hevc(tmp_path / "b.hevc", FIXED_QP + "41:opt-qp-pps=1:sao=0:log2-max-poc-lsb=12", 8, size=(96, 64)),
    ]
    (tmp_path / "both.hevc").write_bytes(b"".join(part.read_bytes() for part in parts))
    assert qps(tmp_path / "both.hevc") == [22] * 8 + [41] * 8


def test_parameter_sets_that_the_container_replaces_are_followed(tmp_path):
    first = hevc(tmp_path / "a.mp4", FIXED_QP + "22", 4)
    second = hevc(tmp_path / "b.mp4", FIXED_QP + "41:sao=0:log2-max-poc-lsb=12", 4)
    with av.open(first) as container, av.open(second) as other:
        decoder = Decoder(next(read_container(container, TrackChooser())), SourceOptions())
        packets = [packet for each in (container, other) for packet in each.demux() if packet.size]
        extradata = other.streams.video[0].codec_context.extradata
    side_data = av.packet.PacketSideData(
        av.packet.packet_sidedata_type_from_literal("new_extradata"), len(extradata)
    )
    side_data.update(extradata)
    packets[4].set_sidedata(side_data)
    decoded = [each for packet in packets for each in decoder.decode(packet, None)] + decoder.drain()
    assert [coded.facts.qp for _, coded, _ in decoded] == [22] * 4 + [41] * 4


@pytest.mark.parametrize("encode", [hevc, av1])
def test_a_live_stream_that_is_joined_between_keyframes_has_a_qp_from_its_first_picture(tmp_path, encode):
    parameters = "crf=30:open-gop=0:repeat-headers=1" if encode is hevc else "crf=35"
    whole = encode(tmp_path / "whole.mkv", parameters)
    pipe = tmp_path / ("joined.ts" if encode is hevc else "joined.mkv")
    with av.open(whole) as source, av.open(pipe, "w") as cut:
        stream = cut.add_stream_from_template(source.streams.video[0], opaque=True)
        for packet in [packet for packet in source.demux() if packet.size][4:]:
            packet.stream = stream
            cut.mux(packet)
    data = pipe.read_bytes()
    pipe.unlink()
    os.mkfifo(pipe)
    sender = threading.Thread(target=pipe.write_bytes, args=[data])
    sender.start()
    pictures, source = read(pipe)
    sender.join()
    assert source.info.live
    assert [picture.qp for picture in pictures] == traced_qps(whole)[10:]


@pytest.mark.parametrize("encode", [hevc, av1])
def test_packets_left_out_under_load_do_not_shift_the_qps(tmp_path, encode):
    path = encode(tmp_path / "a.mp4", "crf=30:open-gop=0" if encode is hevc else "crf=35")
    with av.open(path) as container:
        track = next(as_live(read_container(container, TrackChooser())))
        decoder, decoded = Decoder(track, SourceOptions()), []
        for serial, packet in enumerate(packet for packet in container.demux() if packet.size):
            decoded += decoder.skip(packet) if 3 <= serial < 10 else decoder.decode(packet, None)
    assert [coded.facts.qp for _, coded, _ in decoded + decoder.drain()][-10:] == traced_qps(path)[10:]


def test_a_hidden_av1_frame_brings_its_type_and_bits_to_where_it_is_shown(tmp_path):
    path = av1(tmp_path / "a.mp4")
    pictures, sizes = read(path)[0], [8 * len(packet) for packet in packets_of(path)]
    assert "".join(picture.pict_type for picture in pictures[:9]) == "IBBBBBBBP"
    assert sizes[8] < 64 < pictures[8].bits  # its packet only says "show it"
    assert pictures[1].bits < sizes[1]
    assert sum(picture.bits for picture in pictures) == sum(sizes)


def test_an_av1_overlay_gets_the_bits_of_the_hidden_frame_that_it_corrects(tmp_path):
    path = av1(tmp_path / "a.mp4", "crf=35:enable-overlays=1:keyint=30", 9)
    pictures, sizes = read(path)[0], [8 * len(packet) for packet in packets_of(path)]
    assert 64 < sizes[8] < pictures[8].bits
    assert sum(picture.bits for picture in pictures) == sum(sizes)


def test_a_b_slice_that_looks_only_back_is_a_p_frame():
    types = [_picture_type(PictureType.B, looks_ahead) for looks_ahead in (False, True, None)]
    assert types == ["P", "B", "B"]


def test_av1_without_delay_has_no_b_frames(tmp_path):
    pictures, _ = read(av1(tmp_path / "a.mp4", "crf=35:pred-struct=1", 10))
    assert "".join(picture.pict_type for picture in pictures) == "I" + "P" * 9


def test_hevc_keeps_the_decoders_types_and_the_packets_sizes(tmp_path):
    path = hevc(tmp_path / "a.mp4")
    with av.open(path) as container:
        packets = list(container.demux())
        sizes = [8 * size for _, size in sorted((p.pts, p.size) for p in packets if p.size)]
        types = [PictureType(f.pict_type).name for p in packets for f in p.decode()]
    assert [(picture.pict_type, picture.bits) for picture in read(path)[0]] == list(
        zip(types, sizes, strict=True)
    )
