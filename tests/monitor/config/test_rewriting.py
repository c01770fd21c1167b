import codecs
import os
import tomllib
from copy import deepcopy

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from blurwatch.config import document
from blurwatch.config.editing import saving
from blurwatch.config.editing.rewriting import rewrite

SITE = """\
# The north site, café included.
[streams.gate]   # by the road
  source = 'rtsp://gate.example.com/1'  # main stream
  # Measured in May.
  masks = [
    [0, 0, 0.3, 0.08],  # clock
    [0.9, 0.9, 0.1, 0.1],  # logo
  ]
# sensitivity = 2

# Kept for a year.
[history]
path = "history.db"

[streams."car park"]
source = "rtsp://park.example.com/1"

# Loopback only.
[serve]
listen = 9464
"""
LAYOUTS = [
    SITE,
    '# a\n[streams]\ngate = { source = "a", labels = { x = "1" } } # b\n"car park" = {source="b"}\n# c\n',
    '# a\nstreams.gate.source = "a" # b\nworkers = 1\nstreams."car park".source = "b"\n# c\n[serve]\n',
    '# a\n[streams]\ngate.source = "a"\ngate.labels.x = "1"\n# b\n"car park".source = "b"\n# c',
    '# a\nstreams = { gate = { source = "a", labels.x = "1", labels.y = "2" }, '
    '"car park".source = "b" } # c\n',
    '# a\n[streams.gate.labels]\nx = "1"\n[streams."car park"]\nsource = """\nb"""\n'
    '[streams.gate]\nsource = "a"\n# c',
    '# a\n[streams]\nyard.source = "a"\n[streams.gate]\nsource = "a = [b] # c"\n'
    '[streams.gate.labels]\nx = "1"\n# c\n',
    "# a\n[streams]\n# c\n[serve]\n",
    "# a\nstreams = {}\n",
    "# a\n[serve]\nlisten = 1",
    "",
]


def edited(data, change):
    tables = document.parse(data)
    change(tables["streams"])
    return rewrite(data, tables)


def text_after(change):
    return edited(SITE.encode(), change).decode()


def test_a_value_changes_and_its_comment_stays():
    assert text_after(lambda streams: streams["gate"].update(source="udp://:5000")) == SITE.replace(
        "'rtsp://gate.example.com/1'", '"udp://:5000"'
    )


def test_a_new_key_follows_its_siblings():
    assert text_after(lambda streams: streams["gate"].update(labels={"zone": "a"})) == SITE.replace(
        "  ]\n", '  ]\n  labels = { zone = "a" }\n'
    )


def test_each_mask_keeps_its_comment():
    def change(streams):
        streams["gate"]["masks"][0][2] = 0.4
        streams["gate"]["masks"].append([0.5, 0.5, 0.1, 0.1])

    assert text_after(change) == SITE.replace("0.3,", "0.4,").replace(
        "logo\n", "logo\n    [0.5, 0.5, 0.1, 0.1],\n"
    )
    assert text_after(lambda streams: streams["gate"]["masks"].pop(0)) == SITE.replace(
        "    [0, 0, 0.3, 0.08],  # clock\n", ""
    )


def test_a_new_camera_follows_the_last_and_takes_no_comment_from_the_next_table():
    assert text_after(lambda streams: streams.update({"a.b": {"source": "x"}})) == SITE.replace(
        "\n# Loopback", '\n[streams."a.b"]\nsource = "x"\n\n# Loopback'
    )


def test_a_removed_camera_takes_only_its_own_comments():
    assert text_after(lambda streams: streams.pop("car park")) == SITE.replace(
        '[streams."car park"]\nsource = "rtsp://park.example.com/1"\n\n', ""
    )
    assert text_after(lambda streams: streams.pop("gate")) == (
        "# The north site, café included.\n" + SITE[SITE.index("# sensitivity") :]
    )


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "utf-16-le")],
)
def test_the_encoding_and_line_ends_stay(mark, encoding, line_end):
    def saved_as(text):
        return mark + (text.rstrip().replace("\n", line_end) + "\x1a").encode(encoding)

    def change(streams):
        streams["gate"]["masks"].pop()
        streams["hôtel"] = {"source": "x"}

    assert edited(saved_as(SITE), change) == saved_as(text_after(change))


TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=6)
BOX = st.lists(st.sampled_from([0, 0.1, 0.9]), min_size=4, max_size=4)
KEYS = {
    "masks": st.lists(BOX, max_size=3),
    "labels": st.dictionaries(st.sampled_from("xyz"), TEXT, min_size=1),
}
CAMERA = st.fixed_dictionaries({"source": TEXT}, optional=KEYS)


@settings(max_examples=100)
@given(st.sampled_from(LAYOUTS), st.sampled_from(["gate", "car park"]) | TEXT, st.none() | CAMERA)
def test_any_change_to_any_layout_says_what_was_wanted_and_keeps_the_outer_comments(text, name, camera):
    wanted = deepcopy(tomllib.loads(text))
    streams = {**wanted.pop("streams", {}), name: camera}
    streams = {key: table for key, table in streams.items() if table}
    assume(streams or "gate" in text)
    result = rewrite(text.encode(), {**wanted, "streams": streams}).decode()
    found = tomllib.loads(result)
    assert (found.pop("streams", {}), found) == (streams, wanted)
    comments = [line for line in text.splitlines() if line.startswith("#")]
    assert [line for line in result.split("\n") if line.startswith("#")] == comments


def test_saving_keeps_the_link_the_mode_and_the_owner(tmp_path):
    real, link = tmp_path / "real.toml", tmp_path / "link.toml"
    real.write_bytes(b"old")
    real.chmod(0o640)
    owner = (12, 34) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown(real, *owner)
    link.symlink_to(real.name)
    saving.save(link, b"old", b"new")
    kept = real.stat()
    assert (link.is_symlink(), real.read_bytes()) == (True, b"new")
    assert (kept.st_mode & 0o777, kept.st_uid, kept.st_gid) == (0o640, *owner)


def test_a_save_that_fails_leaves_the_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "site.toml"
    path.write_bytes(b"by hand")
    with pytest.raises(saving.ChangedMeanwhile):
        saving.save(path, b"old", b"new")
    monkeypatch.setattr(os, "fsync", disk_is_full)
    with pytest.raises(saving.CannotSave, match="No space"):
        saving.save(path, b"by hand", b"new")
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"site.toml": b"by hand"}
