"""Tables of scores, as spreadsheets write them."""

import unicodedata

import pytest

from blurwatch.training.sheet import Hints, read_sheet

PLAIN = "file,dmos\na.png,1.5\ncafé.png,20.25\n"


@pytest.fixture
def read(tmp_path):
    def read(content, names=("a.png", "café.png"), **hints):
        for name in names:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).touch()
        (tmp_path / "s.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(tmp_path / "s.csv", tmp_path, Hints(**hints))

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        PLAIN.replace("\n", "\r").encode("mac_roman"),
        unicodedata.normalize("NFD", PLAIN),
        PLAIN.replace(",", "\t"),
        PLAIN.replace("a.png", "a.png\0"),
        PLAIN + "a.png,1.50\n",
        PLAIN + "Average,10.875\n",
        "sep=;\r\nDatei;Note\r\na.png;1,5\r\ncafé.png;20,25\r\n",
        'file,dmos\na.png,"1,5"\ncafé.png,"20,25"',
        "Lab,2024\n\n,,\n,DMOS,Image name,dmos_std\n,(points),,\n,20.25, café.png ,3\n\n,1.5E0,a.png,4,\n",
        "a.png,1.5\ncafé.png,20.25\n",
        "file,dmos\nA,1.5\nC:\\Lab\\CAFÉ.PNG,20.25\n",
        "dist_img,ref_img,dmos\na.png,a.png,1.5\ncafé.png,a.png,20.25\n",
    ],
)
def test_usual_forms_give_the_same_scores(read, content):
    assert [(entry.path.name, entry.score) for entry in read(content).entries] == [
        ("a.png", 1.5),
        ("café.png", 20.25),
    ]


@pytest.mark.parametrize(
    ("name", "page"), [("кот.png", "cp1251"), ("写真.png", "cp932"), ("风景.png", "gbk")]
)
def test_the_pictures_names_settle_the_code_page(read, name, page):
    assert read(f"file,mos\n{name},3".encode(page), [name]).entries[0].path.name == name


def test_a_code_page_that_stays_open_must_be_given(read):
    content, names = b"file,mos\n\xe9.png,3", ["é.png", "й.png"]
    with pytest.raises(ValueError, match="give --encoding"):
        read(content, names)
    assert read(content, names, encoding="cp1251").entries[0].path.name == "й.png"


@pytest.mark.parametrize(
    ("heading", "better"),
    [("MOS", True), ("Mean opinion score", True), ("DMOS (0-100)", False), ("score", None)],
)
def test_the_heading_tells_the_direction_only_if_it_can(read, heading, better):
    assert read(PLAIN.replace("dmos", heading)).higher_is_better is better


def test_scenes_are_matched_loosely_and_the_reference_flag_is_not_a_scene(read):
    sheet = read("file,dmos,is_reference,Content\na.png,1,TRUE,Park.\ncafé.png,2,FALSE,park")
    assert [entry[2:] for entry in sheet.entries] == [("park", True), ("park", False)]


def test_columns_can_be_given_by_heading_or_number(read):
    sheet = read("x,y,z,w\na.png,1,2,p\ncafé.png,3,4,q", score_column="Z", scene_column="4")
    assert [entry[1:3] for entry in sheet.entries] == [(2, "p"), (4, "q")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no row has both"),
        (b"PK\x03\x04", "workbook"),
        ("file,mos,dmos\na.png,1,2", "--score-column, as one of 'mos', 'dmos'"),
        ("file,dmos\na.png,1,5\ncafé.png,2,5", "line 2 has more cells"),
        ("file;dmos\na.png;950\ncafé.png;1,200", "line 3: '1,200' could hold decimals or thousands"),
        ("file;dmos\na.png;1.5\ncafé.png;1,200", "line 3: '1,200' could hold"),
        ("file,dmos\na.png,\ncafé.png,2", "line 2: the score is missing"),
        ("file,dmos\na.png,0.5\ncafé.png,50%", "line 2: '0.5' is not a percentage"),
        ("file,dmos,scene\na.png,1,p\ncafé.png,2,", "line 3: the scene is missing"),
        (PLAIN.replace("1.5", "NaN"), "line 2: 'NaN' is not a score"),
        (PLAIN + "a.png,2", "lines 2 and 4 disagree"),
        (PLAIN + "b.png,2", "line 4: there is no picture 'b.png'"),
        (PLAIN + "two/c.png,2", "line 4: there is no picture 'two/c.png'"),
        (PLAIN + "d.png,2", "line 4: 'd.png' could be"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, ["a.png", "café.png", "one/c.png", "one/d.png", "two/d.png"])
