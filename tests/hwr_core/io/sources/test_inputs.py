"""Each kind of input, from its files to words and their pixels."""

import io
import json
import tarfile
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from hwr_core import limits
from hwr_core.errors import InputError, InputWarning
from hwr_core.io.codecs.decode import ImageFile
from tests.damage import damaged
from tests.kit import SHARED, crops_of, encoded, needs_shared, read_words
from tests.old_formats import ihead


def tile(level, kind="PNG"):
    """An image that is known by its grey level."""
    return encoded(Image.new("L", (8, 6), level), kind)


def lay_out(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder


def levels(words):
    return {
        word.id: str(crop) if isinstance(crop, InputError) else crop.grey[0, 0]
        for word, crop in zip(words, crops_of(words), strict=True)
    }


def packed(files, kind):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    else:
        with tarfile.open(fileobj=buffer, mode=f"w:{kind[4:]}") as archive:
            for name, data in files.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


PAGES = encoded(
    Image.new("L", (8, 6), 4), "TIFF", save_all=True, append_images=[Image.new("L", (8, 6), 5)]
)
FOLDER = {
    "a.png": tile(1),
    "deep/er/B [1].JPG": tile(2),  # A PNG, whatever its name says.
    "no_suffix": tile(3, "BMP"),
    "book.tif": PAGES,
    "empty.png": b"",
    "notes.txt": b"hello",
    ".DS_Store": b"\0",
    "Thumbs.db": tile(9),
    "__MACOSX/._a.png": b"\0",
}
IN_FOLDER = {
    "a.png": 1,
    "deep/er/B [1].JPG": 2,
    "no_suffix": 3,
    "book.tif#1": 4,
    "book.tif#2": 5,
    "empty.png": "The file is empty.",
}


def test_a_folder(tmp_path):
    assert levels(read_words(lay_out(tmp_path, FOLDER))) == IN_FOLDER


def test_links_in_a_folder_are_followed_and_a_broken_one_is_an_error(tmp_path):
    lay_out(tmp_path, {"store/a.png": tile(1), "in/b.png": tile(2)})
    for name, target in (
        ("c.png", "store/a.png"),
        ("linked", "store"),
        ("loop", "in"),
        ("gone.png", "nowhere"),
    ):
        (tmp_path / "in" / name).symlink_to(tmp_path / target)
    assert levels(read_words(tmp_path / "in")) == {
        "b.png": 2,
        "c.png": 1,
        "linked/a.png": 1,
        "gone.png": f"{tmp_path}/in/gone.png does not exist.",
    }


def test_several_inputs_give_distinct_ids(tmp_path):
    lay_out(
        tmp_path,
        {
            "box1/a.png": tile(1),
            "box2/a.png": tile(2),
            "box3.zip": packed({"a.png": tile(3)}, "zip"),
        },
    )
    words = read_words(tmp_path / "box1", tmp_path / "box2/*.png", tmp_path / "box3.zip")
    assert levels(words) == {"box1/a.png": 1, "box2/a.png": 2, "box3.zip/a.png": 3}


def test_a_file_uri_is_decoded(tmp_path):
    assert levels(
        read_words((lay_out(tmp_path, {"my scans/é.png": tile(1)}) / "my scans").as_uri())
    ) == {"é.png": 1}


def test_an_image_in_a_format_that_cannot_be_read_is_an_error(tmp_path):
    assert "not a PNG" in levels(read_words(lay_out(tmp_path, {"a.djvu": b"AT&TFORM"})))["a.djvu"]


def test_the_pages_that_a_table_names_have_distinct_ids(tmp_path):
    lay_out(tmp_path, {"t.csv": "path,page\nb.tif,1\nb.tif,2", "b.tif": PAGES})
    assert levels(read_words(tmp_path / "t.csv")) == {"b.tif#1": 4, "b.tif#2": 5}


def test_a_lexicon_in_a_cell_may_be_long_but_not_nested(tmp_path):
    cells = [json.dumps(list(range(40_000))), "[[1]]", '[""\\ud800""]']
    lay_out(tmp_path, {"t.csv": "\n".join(["path,list", *(f'a.png,"{cell}"' for cell in cells)])})
    long, nested, halved = read_words(tmp_path / "t.csv", lexicon="list")
    assert len(long.lexicon) == 40_000
    assert "plain list" in nested.error
    assert "not JSON" in halved.error


def test_quotes_that_join_likely_rows_are_named(tmp_path):
    lay_out(tmp_path, {"t.csv": 'path,text\na.png,"Lyon\nb.png,Nice"\n'})
    with pytest.warns(InputWarning, match="Line 2.*joins 2 lines"):
        read_words(tmp_path / "t.csv")


def test_one_image_and_a_glob(tmp_path):
    lay_out(tmp_path, FOLDER)
    assert levels(read_words(tmp_path / "deep/er/B [1].JPG")) == {"B [1].JPG": 2}
    assert levels(read_words(tmp_path / "**/*.JPG")) == {"deep/er/B [1].JPG": 2}


@pytest.mark.parametrize("kind", ["zip", "tar", "tar.gz", "tar.xz"])
def test_an_archive_is_read_in_place(tmp_path, kind):
    lay_out(tmp_path, {f"scans.{kind}": packed(FOLDER, kind)})
    assert levels(read_words(tmp_path / f"scans.{kind}")) == IN_FOLDER
    assert levels(read_words(tmp_path))[f"scans.{kind}/a.png"] == 1
    assert len(list(tmp_path.iterdir())) == 1


def test_an_archive_member_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "IMAGE_FILE_BYTES", 1000)
    lay_out(tmp_path, {"a.zip": packed({"big.png": bytes(2000), "a.png": tile(1)}, "zip")})
    found = levels(read_words(tmp_path / "a.zip"))
    assert found["a.png"] == 1
    assert "over the limit of 1,000" in found["big.png"]


def test_a_broken_archive_in_a_folder_is_one_error(tmp_path):
    found = levels(
        read_words(lay_out(tmp_path, {"a.png": tile(1), "b.zip": packed(FOLDER, "zip")[:200]}))
    )
    assert found["a.png"] == 1
    assert "cannot be unpacked" in found["b.zip"]


def test_a_table_in_a_folder_of_images_is_not_passed_over_in_silence(tmp_path):
    with pytest.warns(InputWarning, match="labels.csv"):
        assert (
            len(read_words(lay_out(tmp_path, {"a.png": tile(1), "labels.csv": "path\na.png"}))) == 1
        )


ROWS = [
    ["id", "path", "text"],
    ["00501", "img\\a.png", "NA"],
    ["1e5", "img/b.png", ""],
    ["None", "gone.png", "x"],
]


def as_workbook(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def as_parquet(table):
    buffer = io.BytesIO()
    pq.write_table(table, buffer)
    return buffer.getvalue()


RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
TABLES = {
    "plain.csv": "\n".join(map(",".join, ROWS)),
    "excel.csv": (
        "Batch 7;;\r\n\r\n"
        + "\r\n".join(map(" ; ".join, [["ID", "Path", "TEXT"], *ROWS[1:]]))
        + "\r\n;;\r\n"
    ).encode("utf-8-sig"),
    "unicode.txt": "\n".join(map("\t".join, ROWS)).encode("utf-16"),
    "words.tsv": "\n".join(map("\t".join, ROWS)),
    "words.jsonl": "\n".join(map(json.dumps, RECORDS)).replace('"1e5"', "1e5"),
    "words.xlsx": as_workbook([["A title"], *ROWS]),
    "words.parquet": as_parquet(pa.Table.from_pylist(RECORDS)),
}


@pytest.mark.parametrize("name", TABLES)
def test_every_kind_of_table_gives_the_same_words(tmp_path, name):
    lay_out(tmp_path, {name: TABLES[name], "img/a.png": tile(1), "img/b.png": tile(2)})
    words = read_words(tmp_path / name)
    assert levels(words) == {"00501": 1, "1e5": 2, "None": f"{tmp_path}/gone.png does not exist."}
    assert [word.truth for word in words] == ["NA", None, "x"]


def test_flags_name_the_columns_and_ids_are_derived(tmp_path):
    lay_out(
        tmp_path,
        {
            "t.csv": 'File,Answer,Options,Who\na.png,Lyon,"[""Lyon"", 75001]",w1\na.png,Nice,lists/x.txt,w2'
        },
    )
    first, second = read_words(
        tmp_path / "t.csv", path="file", text="Answer", lexicon="options", group="who"
    )
    assert (first.id, first.truth, first.lexicon, first.group) == (
        "a.png",
        "Lyon",
        ("Lyon", "75001"),
        "w1",
    )
    assert second.lexicon == f"{tmp_path}/lists/x.txt"


def test_many_parquet_files_with_the_image_struct_of_hugging_face(tmp_path):
    images = [{"bytes": tile(1), "path": "one.png"}, {"bytes": tile(2), "path": None}, None]
    lay_out(
        tmp_path,
        {
            "data/0.parquet": as_parquet(pa.table({"image": images})),
            "data/1.parquet": as_parquet(pa.table({"image": [tile(3)]})),
        },
    )
    assert levels(read_words(tmp_path / "data")) == {
        "one.png": 1,
        "0.parquet#2": 2,
        "0.parquet#3": "The row has no image and no path.",
        "1.parquet#1": 3,
    }


def test_a_page_is_decoded_once_however_its_boxes_are_ordered(tmp_path, monkeypatch):
    rows = [f"{page}.png,{x},0,{x + 2},6" for x in (0, 2, 4, 40) for page in "ab"]
    lay_out(
        tmp_path,
        {
            "t.csv": "\n".join(["path,x0,y0,x1,y1", *rows, "a.png,left,0,2,6"]),
            "a.png": tile(1),
            "b.png": tile(2),
        },
    )
    decoded, grey = [], ImageFile.crop
    monkeypatch.setattr(ImageFile, "crop", lambda *arguments: decoded.append(1) or grey(*arguments))
    found = levels(read_words(tmp_path / "t.csv"))
    assert len(decoded) == 2
    assert [found[f"{page}.png#{row}"] for row, page in enumerate("ababab", 1)] == [1, 2] * 3
    assert "off the page" in found["a.png#7"]
    assert "x0 is 'left'" in found["a.png#9"]


def test_a_nist_stack_with_its_classes(tmp_path):
    stack = np.repeat([True, False, True], 4)[:, None] & np.ones(8, bool)
    lay_out(tmp_path, {"u.mis": ihead(stack, fax=True, entry_height=4), "u.cls": "3\n41\n7a\n30\n"})
    for uri in (tmp_path, tmp_path / "u.mis"):
        words = read_words(uri)
        assert ([word.truth for word in words], levels(words)) == (
            ["A", "z", "0"],
            {"u.mis#1": 0, "u.mis#2": 255, "u.mis#3": 0},
        )


def test_the_word_list_of_iam(tmp_path):
    lines = "#--- words.txt\na01-000u-00-00 ok 154 408 768 27 51 AT A\na01-000u-00-01 err 154 2 507 766 213 48 NN M Ps\n"
    lay_out(
        tmp_path,
        {
            "ascii/words.txt": lines,
            **{f"words/a01/a01-000u/a01-000u-00-0{i}.png": tile(i) for i in (0, 1)},
        },
    )
    words = read_words(tmp_path / "ascii/words.txt")
    assert ([word.truth for word in words], levels(words)) == (
        ["A", "M Ps"],
        {"a01-000u-00-00": 0, "a01-000u-00-01": 1},
    )


@needs_shared
def test_real_forms_give_all_their_words():
    words = read_words(SHARED / "formats/nist/words.tsv")
    assert len(words) == len({word.id for word in words}) == 84
    assert [crop for crop in crops_of(words) if isinstance(crop, InputError)] == []


@pytest.mark.parametrize(
    ("files", "name", "columns", "cause"),
    [
        ({}, "gone.csv", {}, "does not exist"),
        ({}, "*.png", {}, "No file matches"),
        ({"notes.txt": "hi"}, "", {}, "holds no images"),
        ({"t.csv": 'path,text\na,Lyon\nb,"\nc,"\nd,Nice'}, "t.csv", {}, "Line 3.*ditto"),
        ({"t.csv": ""}, "t.csv", {}, "is empty"),
        ({"t.jsonl": '[\n {"path": "a"}\n]'}, "t.jsonl", {}, "save it as JSON Lines"),
        ({"t.csv": "file,text\na,b"}, "t.csv", {}, "no column `image` or `path`.*--path_column"),
        ({"t.csv": "path,writer\na,b"}, "t.csv", {"group": "writter"}, "did you mean writer"),
        ({"t.csv": "path,x0,y0\na,1,2"}, "t.csv", {}, "no column x1"),
        ({"t.csv": "path,Text,TEXT\na,b,c"}, "t.csv", {}, "2 columns called text"),
        ({"t.parquet": "PAR1 and no more"}, "t.parquet", {}, "not a readable Parquet"),
        ({"a.png": tile(1)}, "", {"lexicon": "options"}, "not a table"),
    ],
)
def test_a_mistake_in_the_input_names_its_cause(tmp_path, files, name, columns, cause):
    with pytest.raises(InputError, match=cause):
        read_words(lay_out(tmp_path, files) / name, **columns)


SOUND = {
    **TABLES,
    **{f"a.{kind}": packed({"a.png": tile(1)}, kind)[:1536] for kind in ("zip", "tar", "tar.xz")},
}


@pytest.mark.filterwarnings("ignore::hwr_core.errors.InputWarning")
@pytest.mark.parametrize("name", SOUND)
@given(st.data())
def test_damaged_inputs_give_words_or_a_clean_error(tmp_path, name, data):
    sound = SOUND[name].encode() if isinstance(SOUND[name], str) else SOUND[name]
    lay_out(tmp_path, {name: data.draw(damaged(sound)), "p.png": tile(1)})
    try:
        words = read_words(tmp_path / name)
    except InputError:
        return
    assert all(isinstance(crop, InputError) or crop.grey.size for crop in crops_of(words))
