"""What `init --from` takes from each kind of file, and what it leaves out."""

import json
from pathlib import Path

import pytest

from blurwatch.setup.formats import yaml_document
from tests.support.starting import init_from

SAMPLES = Path(__file__).with_name("samples")
FRIGATE, GO2RTC, MEDIAMTX = (
    (SAMPLES / name).read_text() for name in ("frigate.yml", "go2rtc.yaml", "mediamtx.yml")
)
RESTREAM = "rtsp://restream:${FRIGATE_RESTREAM_PASSWORD}@127.0.0.1:8554"
FROM_FRIGATE = {
    "gate": f"{RESTREAM}/gate",
    "yard": f"{RESTREAM}/yard",
    "porch": f"{RESTREAM}/porch",
    "007": "rtsp://${FRIGATE_USER}:${FRIGATE_PASSWORD}@dock.example.com/live",
    "café": "http://cafe.example.com/flv?port=1935&app=bcs&stream=channel0_main.bcs"
    "&user=admin&password=${CAFE_PASSWORD}",
}


def test_frigate_gives_the_restream_of_what_it_records(tmp_path):
    outcome = init_from(tmp_path, FRIGATE)
    assert outcome.sources == FROM_FRIGATE
    assert outcome.streams["007"]["transport"] == "udp"
    assert list(outcome.left_out) == ["shed", "webcam", "weather"]
    assert outcome.left_out["shed"] == "it is disabled"
    assert "--restream-host" in outcome.out


@pytest.mark.parametrize(
    "content",
    [
        FRIGATE.encode("utf-8-sig"),
        FRIGATE.replace("\n", "\r\n").encode("utf-16"),
        FRIGATE.encode("utf-16-be"),
        f"---\n{FRIGATE}---\n",
        json.dumps(yaml_document.parse(FRIGATE), indent="\t").replace('"False"', "false"),
    ],
    ids=["bom", "utf-16 crlf", "utf-16 unmarked", "markers", "json"],
)
def test_every_form_gives_the_same(tmp_path, content):
    assert init_from(tmp_path, content).sources == FROM_FRIGATE


@pytest.mark.parametrize("host", ["nvr.example.com", "[fd00::1]"])
def test_restreams_may_be_on_another_machine(tmp_path, host):
    outcome = init_from(tmp_path, FRIGATE, "--restream-host", host.strip("[]"))
    assert outcome.sources == {name: each.replace("127.0.0.1", host) for name, each in FROM_FRIGATE.items()}
    assert "--restream-host" not in outcome.out


def test_go2rtc_gives_each_camera_once(tmp_path):
    outcome = init_from(tmp_path, GO2RTC)
    paths = {"gate": "gate", "front door": "front%20door", "pi": "pi", "old": "old", "phone": "phone"}
    assert outcome.sources == {name: f"rtsp://127.0.0.1:8555/{path}" for name, path in paths.items()}
    assert outcome.left_out == {
        "gate small": "it is a substream of gate",
        "gate_h264": "it is made from the stream gate",
        "radio": "it has only audio",
    }
    assert outcome.text.count("its QP is not the camera's") == 1


@pytest.mark.parametrize("listen", ["", "127.0.0.1:8555"])
def test_without_a_restream_in_reach_the_cameras_are_read_directly(tmp_path, listen):
    outcome = init_from(tmp_path, GO2RTC.replace(":8555", listen), "--restream-host", "nvr")
    assert outcome.streams == {
        "gate": {"source": "rtsp://admin:${GATE_PASSWORD}@gate.example.com/Streaming/Channels/101"},
        "front door": {"source": "rtsps://recorder.example.com:7441/${FRONT_DOOR_KEY}", "verify_tls": False},
        "old": {"source": "http://${OLD_USER}:${OLD_PASSWORD}@old.example.com/video.cgi"},
    }
    assert "only go2rtc can read" in outcome.left_out["pi"]


def test_mediamtx_gives_its_named_paths_with_a_reader_s_login(tmp_path):
    outcome = init_from(tmp_path, MEDIAMTX)
    server = "rtsp://viewer:${CAMERA_PASSWORD}@127.0.0.1:8654"
    assert outcome.sources == {name: f"{server}/{name}" for name in ("gate", "site/drone", "pi")}
    assert list(outcome.left_out) == ["gate_sub", "private", "alias", r"~^cam(\d+)$", "all_others"]


@pytest.mark.parametrize(
    ("settings", "stream"),
    [
        ("", {"source": "rtsp://127.0.0.1:8554/a"}),
        ("rtsp: no", {"source": "rtsp://u:${A_PASSWORD}@cam/1"}),
        ("encryption: strict", {"source": "rtsps://127.0.0.1:8322/a"}),
        ("rtspAddress: 10.0.0.2:554", {"source": "rtsp://10.0.0.2:554/a"}),
        ("rtspTransports: [udp]", {"source": "rtsp://127.0.0.1:8554/a", "transport": "udp"}),
        ("authMethod: http", {"source": "rtsp://${MEDIAMTX_USER}:${MEDIAMTX_PASSWORD}@127.0.0.1:8554/a"}),
        (
            "pathDefaults: {readUser: 'sha256:hunter', readPass: 'sha256:hunter'}",
            {"source": "rtsp://${MEDIAMTX_USER}:${MEDIAMTX_PASSWORD}@127.0.0.1:8554/a"},
        ),
    ],
)
def test_mediamtx_s_server_settings_shape_the_address(tmp_path, settings, stream):
    content = f"{settings}\npaths:\n  a:\n    source: rtsp://u:hunter2@cam/1\n"
    assert init_from(tmp_path, content).streams == {"a": stream}


def test_a_secret_tag_becomes_a_variable_and_an_include_is_named(tmp_path):
    content = "cameras:\n  on: {ffmpeg: {inputs: [path: !secret gate_url]}}\n  yard: !include yard.yml\n"
    outcome = init_from(tmp_path, content)
    assert outcome.sources == {"on": "${GATE_URL}"}
    assert outcome.left_out["yard"].startswith("line 3: !include is not followed")


def test_a_stream_named_by_its_address_gets_another_name(tmp_path):
    outcome = init_from(tmp_path, "streams:\n  rtsp://u:hunter2@cam/1: rtsp://u:hunter2@cam/1\n")
    assert outcome.sources == {"cam": "rtsp://u:${CAM_PASSWORD}@cam/1"}


GATE, YARD = "rtsp://u:hunter,2;@gate/1", "rtsp://yard/1"


@pytest.mark.parametrize(
    "content",
    [
        f"{GATE}\n\n# remark\n{YARD}",
        f"gate={GATE}\nyard = '{YARD}'  # remark\n",
        f"gate: {GATE}\n- yard {YARD}\n",
        json.dumps([GATE, YARD]),
        f'gate,"{GATE}"\r\nyard,{YARD}\r\n',
        f"{GATE}\tgate\n{YARD}\tyard\n",
        f'sep=;\nOur cameras;;\n#;Stream URL;Camera name\n1;"{GATE}";gate\n;;\n2;{YARD};yard\n',
        f'IP,Sub URL,Main URL,Name\n10.0.0.1,rtsp://gate/2,"{GATE}",gate\n10.0.0.2,,{YARD},yard\n',
        f'Kamera;Adresse\ngate;"{GATE}"\nyard;{YARD}\n',
        f'url,password,user\nrtsp://gate/1,"hunter,2",u\n{YARD}\n',
        f'name,url\n#old,rtsp://old/1\n# a remark\ngate,"{GATE}"\nyard,{YARD}',
        f"RTSP cameras\ngate={GATE}\nyard={YARD}\n",
        f"URL,Password\nrtsp://u@gate/1,hunter2\n{YARD},\n",
        f'URL,Kennwort\n"{GATE}",hunter2\n{YARD},hunter3\n',
        f"URL\n{GATE}\n{YARD}\n",
        f"| Name | URL |\n| --- | --- |\n| gate | {GATE} |\n| yard | {YARD} |\n",
    ],
)
def test_lists_in_their_usual_forms(tmp_path, content):
    outcome = init_from(tmp_path, content)
    assert outcome.sources == {"gate": "rtsp://u:${GATE_PASSWORD}@gate/1", "yard": YARD}
    assert outcome.errors == []


def test_a_list_s_bad_lines_are_named_by_number(tmp_path):
    lines = [
        YARD,
        "admin:hunter2@10.0.0.5/1",
        YARD,
        "tapo://hunter@cam",
        "rtsp://admin:hunter2",
        f"{YARD} hunter",
    ]
    outcome = init_from(tmp_path, "\n".join(lines))
    assert outcome.sources == {"yard": YARD}
    assert list(outcome.left_out) == [f"line {number}" for number in range(2, 7)]


@pytest.mark.parametrize("content", [f"rtsp:/gate/1\n{YARD}", f"gate,rtsp:/gate/1\nyard,{YARD}"])
def test_a_mistyped_first_line_is_not_taken_for_headings(tmp_path, content):
    outcome = init_from(tmp_path, content)
    assert (list(outcome.sources), list(outcome.left_out)) == (["yard"], ["line 1"])


def test_a_password_cut_by_the_delimiter_is_not_taken_for_a_host(tmp_path):
    outcome = init_from(tmp_path, f"gate,rtsp://hunter:12,34@gate/1\nyard,{YARD}")
    assert list(outcome.sources) == ["yard"] and "quotes" in outcome.left_out["line 1"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "found no camera"),
        ("paths:\n  all_others:\n", "found no camera"),
        ("streams:\n  a: [rtsp://u:hunter2@cam\n", "line 3: not valid YAML"),
        ("streams:\n\ta: rtsp://u:hunter2@cam\n", "line 2: not valid YAML: use spaces"),
        ("streams:\n  a: *hunter2\n", "no &anchor"),
        ("streams:\n  a: rtsp://a\n  a: rtsp://b\n", "line 3: this key is already set"),
        ('{"streams": {"a": "rtsp://a",\n"a": "rtsp://b"}}', "line 2: this key is already set"),
        ("```yaml\nstreams: {}\n```", "remove the ```"),
        ("streams:\xa0{}\npaths: {}", "no-break space"),
        ("streams:\n  remark: none yet\n", "found no camera"),
        ("streams: {}\n---\npaths: {}\n", "several YAML documents"),
        ("cameras: !include_dir_named cameras\n", "line 1: !include_dir_named is not followed"),
        ("rtsp: {username: u, password: !hunter2 }\nstreams: {}\n", "line 1: a ! tag"),
        ("cameras: [a, b]\n", "cameras should hold keys"),
        ("streams: !!int hunter2\n", "not valid YAML"),
        ('{"mqtt": {}}', "neither"),
        (f'name,url\n"a,{YARD}\nb,{YARD}\n', "quote"),
        ('[streams.a]\nsource = "rtsp://a"\n', "already a blurwatch configuration"),
        (b"caf\xe9=rtsp://cam/1", "line 1: not UTF-8"),
        (b"PK\3\4", "save the sheet as CSV"),
    ],
)
def test_a_file_that_gives_nothing_says_why_and_writes_nothing(tmp_path, content, cause):
    outcome = init_from(tmp_path, content)
    assert outcome.status == 2 and cause in outcome.errors[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["cameras"]
