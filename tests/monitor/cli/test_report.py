import shutil
import signal
import socket

import pytest

from tests.support.browser import open_page
from tests.support.command import PATIENCE, call, complaints, run, started
from tests.support.recordings import packets_of, record
from tests.support.reports import Page


def read(path):
    return Page(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def ladder(spiked_video, clean_video, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "ladder.html"
    return run("report", spiked_video, f"<i>low & slow={clean_video}", "-o", path, "--fail-on-alert"), path


def test_a_report_has_the_verdict_pictures_and_advice(ladder):
    result, path = ladder
    page = read(path)
    assert result.returncode == 1
    assert complaints(result.stderr) == [f"blurwatch: wrote {path}: 1 of 2 videos went soft: gate."]
    for words in ("Blur from compression", "Stays sharp up to QP", "Blur against QP", "<i>low & slow"):
        assert words in page.text
    assert len(page.all("img")) == 4
    links = [value for _, tag in page.tags for name, value in tag.items() if name in ("src", "href")]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert {link[1:] for link in links if link[0] == "#"} <= {tag.get("id") for _, tag in page.tags}
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.slow
def test_it_shows_offline_on_a_desk_a_phone_and_paper(ladder):
    with open_page(offline=True) as page:
        page.goto(ladder[1].as_uri())
        assert page.inner_text("h1") == "1 of 2 videos went soft: gate."
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        crop = page.locator(".crop img").first
        assert crop.bounding_box()["width"] == crop.evaluate("image => image.naturalWidth")
        inks = []
        for media, scheme in (("screen", "light"), ("screen", "dark"), ("print", "dark")):
            page.emulate_media(media=media, color_scheme=scheme)
            inks.append(page.evaluate("getComputedStyle(document.body).color"))
        assert inks[0] == inks[2] != inks[1]
        page.emulate_media(media="screen")
        page.set_viewport_size({"width": 340, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 340


def test_detector_options_are_applied_and_named(clean_video, tmp_path):
    path = tmp_path / "r.html"
    assert call("report", clean_video, "-o", path, "--limit", "qp=5", "--duration", "3").returncode == 0
    assert "Blur from compression" in read(path).text
    assert "Options: --duration 3.0 --limit qp=5" in read(path).text


def test_hevc_is_reported_with_its_qp_and_an_unreadable_video_is_named(tmp_path):
    video = record(tmp_path / "v.mp4", 90, codec="libx265", options={"x265-params": "log-level=none"})
    path = tmp_path / "r.html"
    assert call("report", video, tmp_path / "gone.mp4", "-o", path).returncode == 3
    assert "Blur against QP" in read(path).text
    assert f"Left out: {tmp_path}/gone.mp4: no such file" in read(path).text


@pytest.mark.slow
def test_a_camera_that_refuses_leaves_the_old_report_and_no_password(clean_video, tmp_path):
    path = tmp_path / "r.html"
    path.write_text("<p>old")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        camera = f"rtsp://admin:hunter2@127.0.0.1:{reserved.getsockname()[1]}/live"
        endless = call("report", camera, "-o", path)
        alone = call("report", camera, "-o", path, "--duration", "60")
        assert path.read_text() == "<p>old"
        both = call("report", camera, clean_video, "-o", path, "--duration", "60")
    assert [result.returncode for result in (endless, alone, both)] == [2, 3, 3]
    assert "--duration" in endless.stderr
    assert "127.0.0.1" in read(path).text
    assert "hunter2" not in path.read_text() + endless.stderr + alone.stderr + both.stderr + both.stdout


@pytest.mark.slow
def test_ctrl_c_writes_what_was_seen(clean_video, tmp_path):
    path = tmp_path / "r.html"
    with started("report", "-", "-o", path, "--limit", "qp=5") as process:
        process.stdin.write(b"".join(packets_of(clean_video)))
        process.stdin.flush()
        assert b"ALERT" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 0
    assert "Watching was interrupted" in read(path).text


def test_a_history_and_its_empty_ranges(spiked_video, tmp_path):
    db, path = tmp_path / "h.db", tmp_path / "r.html"
    call("watch", spiked_video, "--db", db)
    assert call("report", "--db", db, "--stream", "gate", "--since", "1h", "-o", path).returncode == 0
    assert "gate went soft once." in read(path).text
    assert "Stays sharp up to QP" in read(path).text
    assert len(read(path).all("img")) == 4
    assert call("report", "--db", db, "--until", "2001-01-01", "-o", path).returncode == 0
    assert "Nothing was recorded in this time range. The history has statistics from" in read(path).text
    unknown = call("report", "--db", db, "--stream", "gaet", "-o", path)
    assert unknown.returncode == 2
    assert unknown.stderr == "blurwatch: the history has no stream 'gaet'; it has gate\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-o r.html", "either VIDEO or --db"),
        ("v.ts --db h.db -o r.html", "either VIDEO or --db"),
        ("v.ts -o v.ts", "overwrite the input"),
        ("v.ts -o link.html", "overwrite the input"),
        ("other.ts -o v.ts", "not an HTML file"),
        ("--db h.db -o h.db-wal", "overwrite the input"),
        ("v.ts -o none/r.html", "cannot write to none/r.html"),
        ("v.ts -o .", "is a folder"),
        ("v.ts -o r.html --since 1h", "--since needs --db"),
        ("--db h.db -o r.html --mask 0,0,1,1", "--mask is for videos"),
        ("--db h.db -o r.html", "no such file"),
        ("v.ts -o r.html --sensitivity 9", "sensitivity must be"),
    ],
)
def test_bad_usage_is_refused_before_any_work(arguments, words, clean_video, tmp_path):
    shutil.copy(clean_video, tmp_path / "v.ts")
    (tmp_path / "link.html").symlink_to("v.ts")
    result = call("report", *arguments.split(), cwd=tmp_path)
    [line] = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (2, "")
    assert words in line
    assert sorted(each.name for each in tmp_path.iterdir()) == ["link.html", "v.ts"]
    assert (tmp_path / "v.ts").read_bytes() == clean_video.read_bytes()
