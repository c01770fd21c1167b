"""HLS whose video is encrypted sample by sample, as Apple's format for H.264 in MPEG-TS describes."""

import re

import av
import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from tests.support.recordings import FPS, read, record
from tests.support.servers import http_folder

KEYS = [bytes([number]) * 16 for number in (1, 1, 2)]


def encrypt_unit(unit, key, iv):
    """Encrypts a slice's every tenth block after its first 32 bytes, and escapes start codes again."""
    if len(unit) <= 48 or unit[0] & 0x1F not in (1, 5):
        return unit
    data, cipher = bytearray(unit), Cipher(algorithms.AES(key), modes.CBC(iv.to_bytes(16))).encryptor()
    for at in range(32, len(data) - 16, 160):
        data[at : at + 16] = cipher.update(unit[at : at + 16])
    return re.sub(rb"\x00\x00(?=[\x00-\x03])", b"\0\0\3", bytes(data))


def encrypt_segment(path, key, iv):
    plain = path.rename(path.with_suffix(".plain"))
    with av.open(str(plain)) as source, av.open(str(path), "w") as output:
        stream = output.add_stream_from_template(source.streams.video[0])
        for packet in filter(lambda each: each.size, source.demux()):
            units = [unit.rstrip(b"\0") for unit in bytes(packet).split(b"\0\0\1")[1:]]
            hidden = av.Packet(b"".join(b"\0\0\0\1" + encrypt_unit(unit, key, iv) for unit in units))
            hidden.pts, hidden.dts, hidden.time_base = packet.pts, packet.dts, packet.time_base
            hidden.stream, hidden.is_keyframe = stream, packet.is_keyframe
            output.mux(hidden)


@pytest.fixture
def plain(tmp_path):
    """Leaves `a.m3u8` encrypted, with a change of key, and gives the pictures that it held before."""
    playlist = record(tmp_path / "a.m3u8", 30, muxing={"hls_time": "0.4", "hls_list_size": "0"})
    pictures, lines = read(playlist)[0], ["#EXTM3U", "#EXT-X-TARGETDURATION:1"]
    for number, key in enumerate(KEYS):
        encrypt_segment(tmp_path / f"a{number}.ts", key, number or 77)
        (tmp_path / f"{key[0]}.key").write_bytes(key)
        lines.append(f'#EXT-X-KEY:METHOD=SAMPLE-AES,URI="{key[0]}.key"' + ("" if number else ",IV=0x4d"))
        lines += ["#EXTINF:0.4,", f"a{number}.ts"]
    playlist.write_text("\n".join([*lines, "#EXT-X-ENDLIST"]))
    assert not np.array_equal(read(tmp_path / "a0.ts")[0][0].luma, pictures[0].luma)
    return pictures


def test_it_gives_the_same_pictures_from_disk_and_from_a_server(tmp_path, plain):
    with http_folder(tmp_path) as site:
        for root in (tmp_path, site):
            pictures, source = read(f"{root}/a.m3u8")
            assert (source.damaged, [each.t for each in pictures]) == (0, [each.t for each in plain])
            assert np.array_equal([each.luma for each in pictures], [each.luma for each in plain])


@pytest.mark.parametrize(("name", "kept"), [("a1.ts", [0, 2]), ("2.key", [0, 1])])
def test_a_missing_segment_or_key_is_counted(tmp_path, plain, name, kept):
    (tmp_path / name).unlink()
    pictures, source = read(tmp_path / "a.m3u8")
    assert [round(each.t * FPS) for each in pictures] == [at for at in range(30) if at // 10 in kept]
    assert [each.segments for each in source.omissions] == [1]
