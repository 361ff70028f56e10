"""Results become records, and labels find their cells."""

import pytest

from hwr_core.errors import InputError
from hwr_core.io.storage import Storage
from hwr_core.pages.labels import read_labels
from schemas.records import records_table
from schemas.results import Result, results_table
from schemas.template import Cell, Field, Table, Template, cell_id
from schemas.words import Location, Word

BOX = (0, 0, 100, 100)
TEMPLATE = Template(
    "page.png",
    (Field("year", BOX),),
    tuple(Table(name, (Field("town", BOX),)) for name in ("left", "right")),
)


def result(page, table, row, field, text, accepted=True):
    return Result(
        cell_id(page, table, row, field),
        "ok" if text else "blank",
        prediction=text,
        confidence=0.9 if text else 0.0,
        accepted=accepted and bool(text),
        table=table,
        row=row,
        field=field,
    )


def records(results, *columns):
    table = records_table(results_table(results), TEMPLATE)
    return [tuple(record[name] for name in columns) for record in table.to_pylist()]


def test_each_row_is_a_record_that_repeats_the_fields_of_its_page():
    results = [
        result("a", None, None, "year", "1901"),
        result("a", "left", 1, "town", "Lyon"),
        result("a", "left", 2, "town", None),
        result("a", "right", 1, "town", "Nice", accepted=False),
        Result("b", "error", "It does not fit."),
        result("c", None, None, "year", "1903"),
    ]
    assert records(results, "id", "year", "town", "town_confidence", "accepted", "error") == [
        ("a/left/1", "1901", "Lyon", 0.9, True, None),
        ("a/left/2", "1901", None, None, True, None),
        ("a/right/1", "1901", "Nice", 0.9, False, None),
        ("b", None, None, None, False, "It does not fit."),
        ("c", "1903", None, None, True, None),
    ]


def test_pages_with_one_id_stay_apart():
    results = [
        result("a", None, None, "year", "1901"),
        result("a", None, None, "year", "1902"),
        Result("a", "error", "It does not fit."),
        result("a", None, None, "year", "1903"),
    ]
    assert records(results, "year") == [("1901",), ("1902",), (None,), ("1903",)]


def labels_of(tmp_path, text):
    (tmp_path / "labels.csv").write_text(text)
    return read_labels(Storage(), str(tmp_path / "labels.csv"), TEMPLATE)


def test_a_label_finds_its_cell_by_row_or_by_a_point(tmp_path):
    labels = labels_of(
        tmp_path,
        "source,page,table,row,field,x,y,text\n"
        "box1/a.pdf,2,,,year,,,0901\n"
        "a.pdf,2,left,3,town,,,Lyon\n"
        "a.pdf,2,right,,town,50,150,Nice\n",
    )
    page = Word("id", Location("/scans/box1/a.pdf"), page=2)
    assert labels.truth(page, Cell(None, None, "year", BOX)) == "0901"
    assert labels.truth(page, Cell("left", 3, "town", BOX)) == "Lyon"
    assert labels.truth(page, Cell("left", 4, "town", BOX)) is None
    assert labels.truth(page, Cell("right", 7, "town", (0, 100, 100, 200))) == "Nice"
    assert labels.truth(page, Cell("right", 6, "town", BOX)) is None
    elsewhere = Word("id", Location("/scans/box2/a.pdf"), page=2)
    assert labels.truth(elsewhere, Cell(None, None, "year", BOX)) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("path,text\na.png,x\n", "need a header with source, field and text"),
        ("source,field,text\na.png,yaer,x\n", "Line 2 .* 'yaer'; did you mean field 'year'"),
        ("source,table,field,text\na.png,left,town,x\n", "needs its row"),
        ("source,page,field,text\na.png,two,year,x\n", "page must be a number"),
    ],
)
def test_unusable_labels_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        labels_of(tmp_path, text)
