"""Folders, globs, archives and single images, from their files to words and their pixels."""

import os
import unicodedata

import numpy as np
import pytest

from hwr_core import limits
from hwr_core.errors import InputError, InputWarning
from tests.input_files import PAGES, as_parquet, lay_out, levels, packed, tile
from tests.kit import read_words
from tests.old_formats import ihead

pytestmark = pytest.mark.filterwarnings("error::hwr_core.errors.InputWarning")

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
    folder = lay_out(tmp_path / "my scans", {"é.png": tile(1)})
    assert levels(read_words(folder.as_uri())) == {"é.png": 1}


def test_an_image_in_a_format_that_cannot_be_read_is_an_error(tmp_path):
    assert "not a PNG" in levels(read_words(lay_out(tmp_path, {"a.djvu": b"AT&TFORM"})))["a.djvu"]


def test_one_image_and_a_glob(tmp_path):
    lay_out(tmp_path, FOLDER)
    assert levels(read_words(tmp_path / "deep/er/B [1].JPG")) == {"B [1].JPG": 2}
    assert levels(read_words(tmp_path / "**/*.JPG")) == {"deep/er/B [1].JPG": 2}


@pytest.mark.parametrize("kind", ["zip", "tar", "tar.gz", "tar.bz2", "tar.xz"])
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
        words = read_words(lay_out(tmp_path, {"a.png": tile(1), "labels.csv": "path\na.png"}))
    assert len(words) == 1


def test_a_nist_stack_with_its_classes(tmp_path):
    stack = np.repeat([True, False, True], 4)[:, None] & np.ones(8, bool)
    lay_out(tmp_path, {"u.mis": ihead(stack, fax=True, entry_height=4), "u.cls": "3\n41\n7a\n30\n"})
    for uri in (tmp_path, tmp_path / "u.mis"):
        words = read_words(uri)
        assert [word.truth for word in words] == ["A", "z", "0"]
        assert levels(words) == {"u.mis#1": 0, "u.mis#2": 255, "u.mis#3": 0}


SIDECARS = {
    "A.png": tile(1),
    "A.gt.txt": "Groß  fahner\r\n".encode("utf-8-sig"),
    "b.bin.png": tile(2),
    "b.gt.txt": b"two\nlines",
    "deep/A.png": tile(3),
    "deep/a.gt.txt": b"of another letter",
    "é.png": tile(4),
    unicodedata.normalize("NFD", "é.GT.TXT"): b"accent",
}


@pytest.mark.parametrize("given_as", ["in", "in/**/*.png", "in.tar.gz"])
def test_truths_beside_the_images_are_read(tmp_path, given_as):
    lay_out(tmp_path / "in", SIDECARS)
    lay_out(tmp_path, {"in.tar.gz": packed(SIDECARS, "tar.gz")})
    truths = {word.id: word.truth for word in read_words(tmp_path / given_as)}
    assert truths == {
        "A.png": "Groß fahner",
        "b.bin.png": "two lines",
        "deep/A.png": None,
        "é.png": "accent",
    }


def test_one_image_has_the_truth_beside_it(tmp_path):
    (word,) = read_words(lay_out(tmp_path, SIDECARS) / "A.png")
    assert word.truth == "Groß fahner"


def test_a_truth_file_that_does_not_fit_its_image_is_an_error_row(tmp_path):
    files = {"a.png": tile(1), "a.gt.txt": b"\1\2", "b.tif": PAGES, "b.gt.txt": "one"}
    not_text, too_few = read_words(lay_out(tmp_path, files))
    assert "a.gt.txt is not text" in not_text.error
    assert "one truth for 2 pages" in too_few.error


@pytest.mark.parametrize(
    ("name", "advice"), [("a.txt", "end their names in .gt.txt"), ("rec_gt.txt", "as --input")]
)
def test_text_files_that_may_hold_truths_are_named(tmp_path, name, advice):
    with pytest.warns(InputWarning, match=advice):
        (word,) = read_words(lay_out(tmp_path, {"a.png": tile(1), name: "Lyon"}))
    assert word.truth is None


def test_an_output_inside_the_input_is_passed_over_but_not_the_images_near_it(tmp_path):
    table = as_parquet({"id": ["a"]})
    written = ["_job/listing.parquet", "results/part-000000.parquet", "records/part-000000.parquet"]
    files = {f"out/{name}": table for name in written}
    files |= {"out/_job/job.json": "{}", "out/corrections/1.jsonl": "{}"}
    files |= {"out/results/a.png": tile(1)}
    assert levels(read_words(lay_out(tmp_path, files))) == {"out/results/a.png": 1}


def test_a_pipe_in_a_folder_is_not_waited_for(tmp_path):
    os.mkfifo(lay_out(tmp_path, {"a.png": tile(1)}) / "pipe")
    assert levels(read_words(tmp_path)) == {"a.png": 1}


def test_a_glob_enters_only_folders_that_can_match(tmp_path, monkeypatch):
    lay_out(tmp_path, {"box1/a.png": tile(1), "box1/deep/b.png": tile(2), "other/c.png": tile(3)})
    entered = []
    scandir = os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: entered.append(path) or scandir(path))
    assert levels(read_words(tmp_path / "box*/*.png")) == {"box1/a.png": 1}
    assert entered == [str(tmp_path), str(tmp_path / "box1")]


TWO_MEMBERS = packed({"a.png": tile(1), "b.png": tile(2)}, "tar")


@pytest.mark.parametrize(
    ("files", "name", "columns", "cause"),
    [
        ({}, "gone.csv", {}, "does not exist"),
        ({}, "*.png", {}, "No file matches"),
        ({}, "a**b/*.png", {}, "must stand alone"),
        ({"notes.txt": "hi"}, "", {}, "holds no images"),
        ({"a.png": tile(1)}, "", {"lexicon": "options"}, "not a table"),
        ({"t.csv.gz": b"\x1f\x8b\x08"}, "t.csv.gz", {}, "compressed table; unpack it"),
        ({"a.tar": TWO_MEMBERS[:1100]}, "a.tar", {}, "cut short"),
        ({"a.tar": TWO_MEMBERS.replace(b"b.png", b"x.png")}, "a.tar", {}, "damaged"),
    ],
)
def test_a_mistake_in_the_input_names_its_cause(tmp_path, files, name, columns, cause):
    with pytest.raises(InputError, match=cause):
        read_words(lay_out(tmp_path, files) / name, **columns)


@pytest.mark.parametrize("name", ["Annotations/a.xml", "JPEGImages/a.json"])
def test_boxes_in_files_of_another_format_are_not_passed_over_in_silence(tmp_path, name):
    lay_out(tmp_path, {"JPEGImages/a.png": tile(1), name: "<annotation/>"})
    with pytest.warns(InputWarning, match=f"{name} were not read.*list those in a table"):
        assert levels(read_words(tmp_path)) == {"JPEGImages/a.png": 1}
