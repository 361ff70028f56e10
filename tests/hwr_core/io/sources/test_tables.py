"""Tables of words, as people and other tools save them."""

import json

import numpy as np
import pyarrow as pa
import pytest
from PIL import ExifTags, Image

from hwr_core.errors import InputError, InputWarning
from hwr_core.io.codecs.decode import ImageFile
from hwr_core.io.sources import text
from tests.input_files import PAGES, TABLES, as_parquet, as_workbook, lay_out, levels, tile
from tests.kit import SHARED, crops_of, encoded, needs_shared, read_words

pytestmark = pytest.mark.filterwarnings("error::hwr_core.errors.InputWarning")


def words_of(tmp_path, table, name="t.csv", **columns):
    return read_words(lay_out(tmp_path, {name: table, "a.png": tile(1)}) / name, **columns)


@pytest.mark.parametrize("name", TABLES)
def test_every_kind_of_table_gives_the_same_words(tmp_path, name):
    lay_out(tmp_path, {name: TABLES[name], "img/a.png": tile(1), "img/b.png": tile(2)})
    words = read_words(tmp_path / name)
    assert levels(words) == {"00501": 1, "1e5": 2, "None": f"{tmp_path}/gone.png does not exist."}
    assert [word.truth for word in words] == ["NA", None, "x"]


def test_flags_name_the_columns_and_ids_are_derived(tmp_path):
    rows = ['a.png,Lyon,"[""Lyon"", 75001]",w1', "a.png,Nice,lists/x.txt,w2"]
    lay_out(tmp_path, {"t.csv": "\n".join(["File,Answer,Options,Who", *rows])})
    first, second = read_words(
        tmp_path / "t.csv", path="file", text="Answer", lexicon="options", group="who"
    )
    assert (first.id, first.truth, first.group) == ("a.png", "Lyon", "w1")
    assert first.lexicon == ("Lyon", "75001")
    assert second.lexicon == f"{tmp_path}/lists/x.txt"


def as_json_lines(*records):
    return "\n".join(map(json.dumps, records))


def test_the_keys_of_json_lines_may_change_their_case_from_row_to_row(tmp_path):
    table = as_json_lines(
        {"id": "1", "path": "a.png", "text": "Lyon", "x0": 0, "y0": 0, "x1": 4, "y1": 3},
        {"ID": "2", "Path": "a.png", "Text": "Nice", "X0": 4, "Y0": 3, "X1": 8, "Y1": 6},
        {"Id": "3", "path": "a.png", "text": None, "TEXT ": "Metz", "Text": ""},
    )
    for flags in ({}, {"text": "Text"}):
        words = words_of(tmp_path, table, "t.jsonl", **flags)
        assert [(word.id, word.truth, word.outline) for word in words] == [
            ("1", "Lyon", (0, 0, 4, 3)),
            ("2", "Nice", (4, 3, 8, 6)),
            ("3", "Metz", None),
        ]


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("t.jsonl", as_json_lines({"path": "a.png", "text": "Lyon", "Text": "Nice"})),
        ("t.csv", "path,text,Text\na.png,Lyon,Nice"),
        ("t.parquet", as_parquet({"path": ["a.png"], "text": ["Lyon"], "Text": ["Nice"]})),
    ],
    ids=range(3),
)
def test_of_two_columns_with_one_name_the_unread_is_named_unless_a_flag_chooses(
    tmp_path, name, table
):
    with pytest.warns(InputWarning, match="text was read and its column Text was not"):
        assert words_of(tmp_path, table, name)[0].truth == "Lyon"
    assert words_of(tmp_path, table, name, text="Text")[0].truth == "Nice"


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
    words = read_words(tmp_path / "t.csv")
    decoded = []
    crop = ImageFile.crop
    monkeypatch.setattr(ImageFile, "crop", lambda *arguments: decoded.append(1) or crop(*arguments))
    found = levels(words)
    assert len(decoded) == 2
    assert [found[f"{page}.png#{row}"] for row, page in enumerate("ababab", 1)] == [1, 2] * 3
    assert "off the page" in found["a.png#7"]
    assert "x0 is 'left'" in found["a.png#9"]


def test_the_word_list_of_iam(tmp_path):
    lines = (
        "#--- words.txt\n"
        "a01-000u-00-00 ok 154 408 768 27 51 AT A\n"
        "a01-000u-00-01 err 154 2 507 766 213 48 NN M Ps\n"
    )
    lay_out(
        tmp_path,
        {
            "ascii/words.txt": lines,
            **{f"words/a01/a01-000u/a01-000u-00-0{i}.png": tile(i) for i in (0, 1)},
        },
    )
    words = read_words(tmp_path / "ascii/words.txt")
    assert [word.truth for word in words] == ["A", "M Ps"]
    assert levels(words) == {"a01-000u-00-00": 0, "a01-000u-00-01": 1}


@needs_shared
def test_real_forms_give_all_their_words():
    words = read_words(SHARED / "formats/nist/words.tsv")
    assert len(words) == len({word.id for word in words}) == 84
    assert [crop for crop in crops_of(words) if isinstance(crop, InputError)] == []


@pytest.mark.parametrize("codec", ["utf-8", "utf-16", "cp1250"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_blocks_may_end_anywhere(monkeypatch, codec, line_end):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 3)
    lines = ["path,text", "", 'a.png,"Łódź', 'Kraków"', ""]
    data = line_end.join(lines).encode(codec)
    assert text.decode_text(data, "t.csv", "cp1250") == "\n".join(lines)


def test_zeros_that_an_export_guards_with_a_formula(tmp_path):
    (word,) = words_of(tmp_path, 'id,path,text\n="00501",a.png,"=""007"""')
    assert (word.id, word.truth) == ("00501", "007")


def test_a_list_of_paths_and_truths_needs_no_header(tmp_path):
    with pytest.warns(InputWarning, match="no header.*`path` and `text`"):
        words = words_of(tmp_path, "a.png\tLyon, Rhône\nb.png\tNice\n", "rec_gt.txt")
    assert [(word.id, word.truth) for word in words] == [
        ("a.png", "Lyon, Rhône"),
        ("b.png", "Nice"),
    ]
    assert levels(words_of(tmp_path, "a.png\n", "list.txt")) == {"a.png": 1}


def test_a_column_that_may_hold_the_truths_is_named(tmp_path):
    with pytest.warns(InputWarning, match="--text_column Label"):
        words_of(tmp_path, "path,Label\na.png,Lyon")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("x0,y0,x1,y1", "2,3,6,6"),
        ("width,height,xmin,ymin,xmax,ymax", "8,6,2,3,6,6"),
        ("X Min,Y Min,X Max,Y Max", "2,3,6,6"),
        ("x1,y1,x2,y2", "2,3,6,6"),
        ("top,left,bottom,right", "3,2,6,6"),
        ("bbox_left,bbox_top,bbox_width,bbox_height", "2,3,4,3"),
        ("HPOS,VPOS,WIDTH,HEIGHT,unit", "2,3,4,3,pixel"),
        ("x0 (px),y0 (px),x1 (px),y1 (px)", "2,3,6,6"),
        ("x0,y0,x1,y1", "0.25,0.5,0.75,1"),
        ("left,top,w,h", "25%,50%,50%,50%"),
    ],
)
def test_a_box_under_its_usual_names_in_pixels_or_fractions(tmp_path, header, cells):
    (crop,) = crops_of(words_of(tmp_path, f"path,{header}\na.png,{cells}"))
    assert crop.placement.bounds == (2, 3, 6, 6)


def test_x_and_y_are_taken_for_a_corner_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="top left corner"):
        (word,) = words_of(tmp_path, "path,x,y,w,h\na.png,2,3,4,3")
    assert word.outline == (2, 3, 6, 6)


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("t.csv", "path,cx,cy,w,h\na.png,4,3,2,2"),
        ("t.csv", "path,x0_mm,y0_mm,x1_mm,y1_mm\na.png,2,3,6,6"),
        ("t.csv", "path,left_pt,top_pt,width_pt,height_pt\na.png,2,3,4,3"),
        ("t.csv", "path,x1,y1,x2,y2,x3,y3,x4,y4\na.png,2,3,6,3,6,6,2,6"),
        ("t.csv", "path,x0,y0\na.png,2,3"),
        ("t.csv", 'path,bbox\na.png,"(2, 3, 6, 6)"'),
        ("t.jsonl", '{"path": "a.png", "polygon": [[2, 3], [6, 3], [6, 6]]}'),
        ("t.parquet", as_parquet({"path": ["a.png"], "box": [[2.0, 3, 6, 6]]})),
        ("t.csv", "path,bbox-0,bbox-1,bbox-2,bbox-3\na.png,3,2,6,6"),
        ("t.csv", "path,min_row,min_col,max_row,max_col\na.png,3,2,6,6"),
        ("t.csv", 'path,region_shape_attributes\na.png,"{x:2,y:3,width:4,height:3}"'),
    ],
    ids=range(11),
)
def test_a_box_in_another_form_is_refused_with_a_remedy_that_works(tmp_path, name, table):
    with pytest.raises(InputError, match=r"box.*--no_boxes"):
        words_of(tmp_path, table, name)
    assert levels(words_of(tmp_path, table, name, no_boxes=True)) == {"a.png": 1}


def test_a_box_under_unknown_names_shows_in_rows_that_share_an_image(tmp_path):
    table = "path,links,oben,breite,höhe\na.png,0,0,4,3\na.png,4,0,4,3"
    with pytest.warns(InputWarning, match="reads all of it.*links, oben, breite, höhe"):
        words_of(tmp_path, table)
    assert len(words_of(tmp_path, table, no_boxes=True)) == 2
    assert len(words_of(tmp_path, table.replace("a.png", "b.png", 1))) == 2


@pytest.mark.parametrize("images", ["path", "image"])
@pytest.mark.parametrize(
    "boxes",
    [
        {"links": [0, 4], "oben": [0, 0], "breite": [4.0, 4.0], "höhe": ["3", "3"]},
        {"place": [[0, 0, 4, 3], [4, 0, 8, 3]]},
        {"place": [[[0, 0], [4, 3]], [[4, 0], [8, 3]]]},
        {"place": [{"a": a, "b": 0, "c": 4, "d": 3} for a in (0, 4)]},
        {"place": ["(0, 0, 4, 3)", "(4, 0, 8, 3)"]},
    ],
    ids=range(5),
)
def test_a_box_under_unknown_names_shows_in_parquet_too(tmp_path, images, boxes):
    one, other = ("a.png", "b.png") if images == "path" else (tile(1), tile(2))
    table = as_parquet({images: [one, one], **boxes})
    with pytest.warns(InputWarning, match=f"reads all of it.*{', '.join(boxes)} hold a box"):
        words_of(tmp_path, table, "t.parquet")
    assert len(words_of(tmp_path, table, "t.parquet", no_boxes=True)) == 2
    assert len(words_of(tmp_path, as_parquet({images: [one, other], **boxes}), "t.parquet")) == 2


def test_a_box_under_unknown_names_shows_in_rows_that_lie_far_apart(tmp_path):
    records = [{"path": f"{row % 500}.png", "place": [row, 0, 4, 3]} for row in range(501)]
    tables = {"t.jsonl": as_json_lines(*records), "t.pq": as_parquet(pa.Table.from_pylist(records))}
    for name, table in tables.items():
        with pytest.warns(InputWarning, match="reads all of it"):
            words_of(tmp_path, table, name)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("width,height,xmin,ymin,xmax,ymax", "80,60,20,30,60,60"),
        ("width,height,xmin,ymin,xmax,ymax", "4,3,2,3,6,6"),
        ("width,height,xmin,ymin,xmax,ymax", "5,4,2,3,6,6"),
        ("width,height,xmin,ymin,xmax,ymax", "0,0,2,3,6,6"),
        ("width,height,xmin,ymin,xmax,ymax", ",,2,3,6,6"),
        ("width,height,x0,y0,x1,y1", "80,60,2,3,6,6"),
        ("Image Width,Image Height,left,top,width,height", "80,60,20,30,40,30"),
        ("page_width,page_height,x0,y0,x1,y1", "20,15,5,7.5,15,15"),
    ],
    ids=["reduced", "own", "own inclusive", "zeros", "empty", "ours", "by size", "millimetres"],
)
def test_boxes_are_scaled_from_the_stated_size_of_their_page(tmp_path, header, cells):
    (crop,) = crops_of(words_of(tmp_path, f"path,{header}\na.png,{cells}"))
    assert crop.placement.bounds == (2, 3, 6, 6)


def test_a_stated_size_of_other_proportions_is_an_error(tmp_path):
    row = {"path": "a.png", "width": 40, "height": 6, "xmin": 2, "ymin": 3, "xmax": 6, "ymax": 6}
    tables = {"t.jsonl": as_json_lines(row), "t.pq": as_parquet(pa.Table.from_pylist([row]))}
    for name, table in tables.items():
        (error,) = crops_of(words_of(tmp_path, table, name))
        assert "a page of 40 x 6, and its image has 8 x 6 pixels" in str(error)


@pytest.mark.parametrize("images", ["path", "image"])
@pytest.mark.parametrize("sheet", [(210, 297), (595, 842)], ids=["millimetres", "points"])
def test_small_boxes_in_the_corner_of_a_large_page_are_named(tmp_path, images, sheet):
    page = encoded(Image.new("L", (1260, 1782)))
    lay_out(tmp_path, {"a4.png": page})
    width, height = sheet

    def bounds(box, **more):
        row = dict(zip(("x0", "y0", "x1", "y1"), box, strict=True))
        row |= {images: page if images == "image" else "a4.png", **more}
        (crop,) = crops_of(words_of(tmp_path, as_parquet(pa.Table.from_pylist([row])), "t.pq"))
        return crop.placement.bounds

    box = (0, height - 12, width, height)
    with pytest.warns(InputWarning, match="top left.*1260 x 1782.*page_width.*unit that says px"):
        assert bounds(box) == box
    assert bounds(box, unit="px") == box
    scaled = bounds(box, page_width=width, page_height=height)
    assert scaled == pytest.approx((0, 1782 * (1 - 12 / height), 1260, 1782), abs=1)
    for in_pixels in [(100, 100, 500, 180), (700, 100, 1100, 140)]:
        assert bounds(in_pixels) == in_pixels


def photo(orientation):
    """Its stored pixels are dark in their top left quarter."""
    pixels = np.full((16, 32), 255, np.uint8)
    pixels[:8, :16] = 0
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    return encoded(Image.fromarray(pixels), "JPEG", exif=exif)


def test_boxes_on_a_photo_with_a_half_turn_are_upright_with_a_warning(tmp_path):
    lay_out(tmp_path, {"level.jpg": photo(1), "quarter.jpg": photo(6), "half.jpg": photo(3)})
    table = "path,x0,y0,x1,y1\ngone.jpg,0,0,8,8\nlevel.jpg,0,0,8,8\nquarter.jpg,0,0,8,8\n"
    assert len(words_of(tmp_path, table)) == 3
    with pytest.warns(InputWarning, match="such as .*half.jpg.*upright.*remove the turn"):
        *_, crop = crops_of(words_of(tmp_path, table + "half.jpg,16,8,32,16"))
    assert crop.grey.max() < 10


def test_a_stated_size_shows_boxes_in_stored_pixels_or_else_they_are_refused(tmp_path):
    lay_out(tmp_path, {"quarter.jpg": photo(6), "half.jpg": photo(3)})
    rows = [f"{name}.jpg,32,16,0,0,16,8" for name in ("quarter", "half")]
    table = "\n".join(["path,width,height,xmin,ymin,xmax,ymax", *rows])
    quarter, half = crops_of(words_of(tmp_path, table))
    assert quarter.grey.max() < 10
    assert "before or after the turn" in str(half)


def test_the_angle_of_a_box_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(InputWarning, match="Angle was not used"):
        words_of(tmp_path, "path,x0,y0,x1,y1,Angle\na.png,2,3,6,6,90")


def test_columns_that_only_sound_like_a_box_are_passed_over(tmp_path):
    table = "path,box,width,height,dpi_x,dpi_y,copyright\na.png,12/3,8,6,300,300,none"
    assert levels(words_of(tmp_path, table)) == {"a.png": 1}


def test_boxes_in_other_units_are_not_read_as_pixels_in_silence(tmp_path):
    (word,) = words_of(tmp_path, "path,x0,y0,x1,y1,unit\na.png,2,3,6,6,mm")
    assert word.error == "The box is in mm; give it in pixels."
    with pytest.warns(InputWarning, match="none goes past 89.1"):
        words_of(tmp_path, "path,x0,y0,x1,y1\na.png,11,9.6,89.1,31.7")


@pytest.mark.parametrize(
    ("other_row", "right"), [("1;2;3;400,5", 1300), ("1;2;3;400.5", 1.3), ("1;2;3;1.400,5", 1300)]
)
def test_the_other_coordinates_settle_what_a_point_means(tmp_path, other_row, right):
    word, _ = words_of(tmp_path, f"path;x0;y0;x1;y1\na.png;1;2;1.300;4\na.png;{other_row}")
    assert word.outline == (1, 2, right, 4)


def test_a_point_among_whole_coordinates_is_an_error_unless_the_number_is_stored_as_one(tmp_path):
    (word,) = words_of(tmp_path, "path;x0;y0;x1;y1\na.png;1;2;1.300;400")
    assert "1.300 could have a decimal point or a thousands point" in word.error
    rows = [["path", "x0", "y0", "x1", "y1"], ["a.png", 1, 2, 1.375, 400]]
    stored = {
        "t.xlsx": as_workbook(rows, [("D2", "0")]),
        "t.jsonl": json.dumps(dict(zip(*rows, strict=True))),
    }
    for name, table in stored.items():
        assert words_of(tmp_path, table, name)[0].outline == (1, 2, 1.375, 400)


@pytest.mark.parametrize(
    ("name", "table", "columns", "cause"),
    [
        ("t.csv", 'path,text\na,Lyon\nb,"\nc,"\nd,Nice', {}, "Line 3.*ditto"),
        ("t.csv", "", {}, "is empty"),
        ("t.jsonl", '[\n {"path": "a"}\n]', {}, "save it as JSON Lines"),
        ("t.jsonl", '// A note\n{"path": "a", "text": "b"}', {}, "Line 1 .* is not JSON"),
        ("t.jsonl", '{"path": "a", "text": ["Lyon"]}', {}, "Row 1.*one text"),
        ("t.csv", "file,text\na,b", {}, "no column `image` or `path`.*--path_column"),
        ("t.csv", "path,writer\na,b", {"group": "writter"}, "did you mean writer"),
        ("t.csv", "path,Text,TEXT\na,b,c", {}, "2 columns called text"),
        ("t.txt", "a.png Lyon\nb.png Nice", {}, "no header; add a first line"),
        ("t.csv", "a.png,2,3,6,6,Lyon", {}, "no header; add a first line"),
    ],
)
def test_a_mistake_in_a_table_names_its_cause(tmp_path, name, table, columns, cause):
    with pytest.raises(InputError, match=cause):
        words_of(tmp_path, table, name, **columns)
