import pytest

from blurwatch.training.sheet import Hints, read_sheet


def read(folder, *scenes, encoding=None):
    rows = [b"file,dmos,scene"]
    for number, scene in enumerate(scenes):
        (folder / f"p{number}.png").touch()
        rows.append(b"p%d.png,%d,%s" % (number, number, scene))
    (folder / "s.csv").write_bytes(b"\n".join(rows))
    return read_sheet(folder / "s.csv", folder, Hints(encoding=encoding))


@pytest.mark.parametrize(
    ("sound", "damaged"),
    [
        ("park", b"park\xff"),
        ("park", b"\x81Park"),
        ("park", b"p\xe4rk"),
        ("café", b"caf\xe9"),
        ("парк", "парк".encode() + b"\xff"),
        ("7", b"7\xb4"),
    ],
)
def test_a_stray_byte_does_not_make_a_new_scene(tmp_path, sound, damaged):
    with pytest.raises(ValueError, match=f"line 4: the scene .* differs from '{sound}'"):
        read(tmp_path, sound.encode(), b"yard", damaged)


@pytest.mark.parametrize(
    ("page", "scenes"), [("cp1252", ["café", "forêt", "park"]), ("cp1251", ["парк", "двор", "yard"])]
)
def test_scenes_in_a_code_page_are_read_with_a_note(tmp_path, page, scenes):
    sheet = read(tmp_path, *(scene.encode(page) for scene in scenes * 2))
    assert len({entry.scene for entry in sheet.entries}) == 3
    assert ["not UTF-8" in note for note in sheet.notes] == [True]


def test_naming_the_code_page_settles_it(tmp_path):
    sheet = read(tmp_path, b"Tor", b"T\xfcr", encoding="cp1252")
    assert ([entry.scene for entry in sheet.entries], sheet.notes) == (["tor", "tür"], [])
