import datetime
import io
import re
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hwr_core.errors import InputError, InputWarning
from hwr_core.io.sources.lexicons import LexiconFormat, parse_lexicon
from hwr_core.lexicon.alphabet import characters_of
from tests.damage import damaged

FOUR = "Março\nsão paulo\nSt. Louis\n12/03/1998\n"
WEIGHTS = {"Lyon": 0.5, "Paris, Texas": 1.5}


def read(data, name="list.txt", **form):
    return parse_lexicon(
        data.encode() if isinstance(data, str) else data, name, LexiconFormat(**form)
    )


def weights_of(lexicon):
    return dict(zip(lexicon.entries, np.exp(lexicon.log_prior).round(4).tolist(), strict=True))


def workbook(rows, formats=()):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in formats:
        book.active[cell].number_format = number_format
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["list.txt", "list.csv"])
@pytest.mark.parametrize(
    "data",
    [
        *(
            FOUR.encode(codec)
            for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(FOUR.replace("\n", end) for end in ("\r\n", "\r", " \n\n", "\xa0\n  ", "\t\n")),
        unicodedata.normalize("NFD", FOUR),
        FOUR + FOUR.upper(),
        FOUR.strip(),
    ],
)
def test_a_list_of_four_as_it_may_be_saved(data, name):
    assert set(map(characters_of, read(data, name).entries)) == set(FOUR.splitlines())


def test_a_western_code_page_is_read_with_a_warning():
    with pytest.warns(InputWarning, match="Windows-1252.*Março"):
        assert set(read(FOUR.encode("cp1252")).entries) == set(FOUR.splitlines())


@pytest.mark.parametrize(
    ("text", "codec"),
    [("Łódź", "cp1250"), ("Москва", "cp1251"), ("Março", "mac-roman"), ("Genève", "cp850")],
)
def test_another_code_page_must_be_named(text, codec):
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read(f"a\n{text}".encode(codec))
    assert text in read(text.encode(codec), encoding=codec).entries


@pytest.mark.parametrize("name", ["list.txt", "list.csv", "list.tsv"])
def test_entries_stay_text(name):
    assert set(read("00501\nNA\nNone\n1e5\n#7\n", name).entries) == {
        "00501",
        "NA",
        "None",
        "1e5",
        "#7",
    }


def test_commas_and_quotes_in_a_text_file_belong_to_the_entry():
    assert read('Prior, John\n"Doe", Jane\nword\n').entries == [
        '"Doe", Jane',
        "Prior, John",
        "word",
    ]


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ('entry,weight\nLyon,0.5\n"Paris, Texas",1.5\n', "a.csv"),
        ('Lyon,1\n"Paris, Texas",3\n', "a.csv"),
        (" Town ; WEIGHT \nLyon ; 0,5\n\n;\nParis, Texas;1,5\nlyon;0,5\n", "a.csv"),
        ("Towns of 1890\n\nCount\tWord\n1 000\tLyon\n3 000\tParis, Texas\n", "a.tsv"),
        ('Towns,,\nid,name,frequency\n1,Lyon,"1,000.0"\n2,"Paris, Texas" ,"3,000.0"\n', "a.csv"),
        ("sep=;\nentry;weight\nLyon;25%\nParis, Texas;75%\n", "a.csv"),
        ("Lyon\t0,5\nParis, Texas\t1,5\n", "a.txt"),
        ("word;weight\nLyon;1\nParis, Texas;3\n", "a.txt"),
        ('{"entry": "Lyon", "weight": 1}\n{"entry": "Paris, Texas", "weight": 3e0}\n', "a.jsonl"),
        (workbook([["Towns"], [], ["Entry", "Weight"], *WEIGHTS.items()]), "a.xlsx"),
        ('{\n "Lyon": 1,\n "Paris, Texas": 3\n}', "a.json"),
        ('[{"name": "Lyon", "count": 1}, {"name": "Paris, Texas", "count": 3}]', "a.json"),
    ],
    ids=range(12),
)
def test_a_table_with_weights_as_it_may_be_typed(data, name):
    assert weights_of(read(data, name)) == WEIGHTS


def test_a_json_list():
    assert read('[\n  "Lyon",\n  75001\n]', "a.json").entries == ["75001", "Lyon"]


def test_a_title_above_one_column_is_named():
    with pytest.warns(InputWarning, match="line 3, 'word'"):
        assert read("Towns\n\nword\nLyon\n", "a.csv").entries == ["Lyon"]


def test_a_parquet_lexicon_with_named_columns():
    buffer = io.BytesIO()
    pq.write_table(pa.table({"town": list(WEIGHTS), "land": ["F", "US"], "people": [1, 3]}), buffer)
    assert (
        weights_of(
            read(buffer.getvalue(), "a.parquet", entry_column="Town", weight_column="people")
        )
        == WEIGHTS
    )


def test_a_workbook_is_read_as_it_is_shown():
    data = workbook(
        [[501], [datetime.date(1998, 3, 12)], [7.0]], [("A1", "00000"), ("A2", "dd/mm/yyyy")]
    )
    assert read(data, "a.xlsx").entries == ["00501", "12/03/1998", "7"]


def test_a_formula_without_its_value_does_no_harm_in_another_column():
    data = workbook([["entry", "letters"], ["Lyon", "=LEN(A2)"]], [("A3", "00000")])
    assert read(data, "a.xlsx").entries == ["Lyon"]


def test_a_formula_is_read_as_its_saved_value_even_if_that_is_empty():
    source, buffer = zipfile.ZipFile(io.BytesIO(workbook([["=B1"], ["=B2"]]))), io.BytesIO()
    values = iter([b"Lyon", b""])
    with zipfile.ZipFile(buffer, "w") as saved:
        for member in source.namelist():
            xml = re.sub(
                rb"><f>(B\d)</f>.*?</c>",
                lambda cell: b' t="str"><f>%s</f><v>%s</v></c>' % (cell[1], next(values)),
                source.read(member),
            )
            saved.writestr(member, xml)
    assert read(buffer.getvalue(), "a.xlsx").entries == ["Lyon"]


@pytest.mark.parametrize(
    ("data", "name", "cause"),
    [
        ("", "a.txt", "no entries"),
        ("Lyon\0\nMarseille\n", "a.txt", "line 1 holds the control character"),
        ("entry,weight\n", "a.csv", "no entries"),
        ("town,land\nLyon,F\n", "a.csv", "--entry_column"),
        ("entry;weight\nLyon;1,234\nParis;12\n", "a.csv", "1,234 could have a decimal comma"),
        ("entry,weight\nLyon,many\n", "a.csv", "Line 2.*'many'"),
        ("entry,weight\nLyon,0,5\n", "a.csv", "Line 2.*more cells"),
        ('entry,weight\n"Lyon,1\nParis,2\n', "a.csv", "quotes"),
        (
            workbook([[datetime.date(1998, 3, 12)]], [("A1", "mm-dd-yy")]),
            "a.xlsx",
            "format it as text",
        ),
        (workbook([["Lyon"], [], ['="Ni"&"ce"']]), "a.xlsx", "Row 3.*formula.*without its value"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "a.txt", "not text"),
        ("Lisboa,\nKraków,5\nLyon,2\n", "a.csv", "Line 1.*one cell"),
        ("Lisboa\nKraków\nLyon\t2\n", "a.txt", "Line 1.*one cell"),
        ('{"towns": ["Lyon"]}', "a.json", "must be a JSON list"),
        (b"\xd0\xcf\x11\xe0\0", "a.xls", "save it as xlsx"),
    ],
    ids=range(15),
)
def test_what_cannot_be_told_is_refused_with_its_cause(data, name, cause):
    with pytest.raises(InputError, match=cause):
        read(data, name)


@pytest.mark.filterwarnings("ignore::hwr_core.errors.InputWarning")
@pytest.mark.parametrize(
    ("sound", "name"),
    [
        (FOUR.encode("utf-16"), "a.txt"),
        (b'T\nentry;weight\n"a;b";0,5\nc;2\n', "a.csv"),
        (b'{"word": "a", "count": 2}\n', "a.jsonl"),
        (workbook([["a", 1]]), "a.xlsx"),
    ],
    ids=range(4),
)
@given(st.data())
def test_damaged_lexicons_give_entries_or_a_clean_error(sound, name, data):
    try:
        lexicon = read(data.draw(damaged(sound)), name)
    except InputError:
        return
    assert all(lexicon.entries)
    assert np.isfinite(lexicon.log_prior).all()
