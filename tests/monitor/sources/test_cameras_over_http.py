"""MJPEG, snapshot addresses, and logins that need more than FFmpeg has."""

import io
import socket
import time
from functools import cache
from itertools import count, islice
from threading import Thread

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from blurwatch.sources import SourceError, SourceOptions, open_source
from blurwatch.sources.mjpeg import split_jpegs
from tests.support.recordings import read, texture
from tests.support.senders import http_server

PASSWORD = "p@ss!/wörd"


@cache
def still(index=0, kind="jpeg", **options):
    Image.fromarray(texture(index)).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def with_login(site, password=PASSWORD):
    return site.replace("//", f"//me:{password}@") + "/picture"


def first(address, pictures, **options):
    with open_source(address, SourceOptions(timeout=60, **options)) as source:
        return list(islice(source, pictures)), source


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(7, 5000), st.sampled_from([b"", b"\r\n--b\r\nContent-Length: 5\r\n\r\n"]))
def test_jpegs_are_found_whatever_lies_between_them(size, between):
    pictures = [still(), still(1, comment=still(2)), still(3)[:2000], still(4, progressive=True)]
    data = between + between.join(pictures)
    found = list(split_jpegs(data[at : at + size] for at in range(0, len(data), size)))
    assert found == [*pictures[:2], pictures[2] + between, pictures[3]]


@pytest.mark.parametrize("login", ["Basic", "MD5", "SHA-256"])
def test_mjpeg_is_timed_by_arrival_behind_any_login(login):
    def answer(request):
        if request.is_let_in(login, "me", PASSWORD):
            request.begin(Content_Type="multipart/x-mixed-replace; boundary=wrong")
            for index in range(2):
                request.wfile.write(b"--b\r\nContent-Type: image/jpeg\r\n\r\n%b\r\n" % still(index))
                while len(pictures) <= index:  # so each picture must come without the next
                    time.sleep(0.01)
                time.sleep(0.15)

    pictures = []
    with http_server(answer) as site:
        with open_source(with_login(site), SourceOptions(timeout=60)) as source:
            for picture in source:
                pictures.append(picture)
        with pytest.raises(SourceError, match="wrong user name or password") as raised:
            read(with_login(site, "wrong"))
    assert raised.value.denied
    assert (len(pictures), source.info.live, source.was_recording, source.damaged) == (2, True, False, 0)
    assert pictures[1].t >= 0.15


@pytest.mark.parametrize(("login", "kind"), [("Basic", "jpeg"), ("MD5", "png"), ("SHA-256", "jpeg")])
def test_a_snapshot_address_is_polled(login, kind):
    numbers = count()

    def answer(request):
        if request.is_let_in(login, "me", PASSWORD):
            request.send_whole(still(next(numbers) // 2, kind), Content_Type=f"image/{kind}")

    with http_server(answer) as site:
        pictures, source = first(with_login(site), 4, snapshot_interval=0.02)
    errors = [np.abs(p.luma.astype(int) - texture(p.index // 2)).mean() for p in pictures]
    assert (source.info.live, max(errors) < 6) == (True, True)  # an unchanged picture counts too
    assert pictures[-1].t >= 0.05


@pytest.mark.parametrize("sized", [True, False])
def test_without_an_interval_a_snapshot_is_one_picture_and_a_hint(sized):
    def answer(request):
        request.send_whole(still()) if sized else request.send_over(0, still(), chunked=False)

    with http_server(answer) as site:
        pictures, source = read(site)
    assert (len(pictures), source.info.live) == (1, False)
    assert "--snapshot-interval" in source.omissions[0].message


@pytest.mark.slow
@pytest.mark.parametrize(("changes_every", "notices"), [(1, 0), (1000, 1)])
def test_a_snapshot_that_never_changes_is_pointed_out(changes_every, notices):
    numbers = count()
    with (
        http_server(lambda request: request.send_whole(still(next(numbers) // changes_every % 2))) as site,
        open_source(site, SourceOptions(snapshot_interval=0.05, timeout=1)) as source,
    ):
        assert len(list(islice(source, 22))) == 22
    assert sum("may be stuck" in each.message for each in source.omissions) == notices


def test_polling_outlasts_a_few_failures_and_reports_lasting_ones():
    good = 200, still()
    answers = iter([good, (503, b""), (200, b"<html>busy"), good, (200, still()[:3000]), good])

    def answer(request):
        status, body = next(answers, (500, b""))
        request.send_whole(body, status, Content_Type="image/jpeg")

    with http_server(answer) as site, open_source(site, SourceOptions(snapshot_interval=0.01)) as source:
        assert [picture.damaged for picture in islice(source, 4)] == [False, False, True, False]
        with pytest.raises(SourceError, match="status 500"):
            next(source)


@pytest.mark.parametrize(
    ("algorithms", "cause"),
    [
        (["SHA-256"], "offers only SHA-256"),
        (["MD5"], r"password \(401\)$"),
        (["MD5", "SHA-256"], "password.*SHA"),
    ],
)
def test_an_rtsp_camera_that_wants_sha_256_is_not_called_a_wrong_password(algorithms, cause):
    offers = "".join(
        f'WWW-Authenticate: Digest realm="c", nonce="n", algorithm="{each}"\r\n' for each in algorithms
    )

    def refuse(listener):
        for _ in range(2):  # FFmpeg, and then the question of what the camera offers
            with listener.accept()[0] as client, client.makefile() as lines:
                for line in lines:
                    if line.startswith("CSeq"):
                        client.sendall(
                            f"RTSP/1.0 401 Unauthorized\r\n{line.strip()}\r\n{offers}\r\n".encode()
                        )

    with socket.create_server(("127.0.0.1", 0)) as listener:
        Thread(target=refuse, args=(listener,), daemon=True).start()
        with pytest.raises(SourceError, match=cause):
            read(f"rtsp://me:secret@127.0.0.1:{listener.getsockname()[1]}/main")
