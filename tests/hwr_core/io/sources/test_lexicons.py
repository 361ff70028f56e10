"""Lexicon files, as people type and save them."""

import datetime
import unicodedata

import numpy as np
import pytest

from hwr_core.errors import InputError, InputWarning
from hwr_core.io.sources.lexicons import LexiconFormat, parse_lexicon
from hwr_core.lexicon.alphabet import characters_of
from tests.input_files import as_parquet, as_workbook

pytestmark = pytest.mark.filterwarnings("error::hwr_core.errors.InputWarning")

FOUR = "Março\nsão paulo\nSt. Louis\n12/03/1998\n"
WEIGHTS = {"Lyon": 0.5, "Paris, Texas": 1.5}


def read(data, name="list.txt", **form):
    return parse_lexicon(
        data.encode() if isinstance(data, str) else data, name, LexiconFormat(**form)
    )


def weights_of(lexicon):
    return dict(zip(lexicon.entries, np.exp(lexicon.log_prior).round(4).tolist(), strict=True))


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
        (as_workbook([["Towns"], [], ["Entry", "Weight"], *WEIGHTS.items()]), "a.xlsx"),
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
            as_workbook([[datetime.date(1998, 3, 12)]], [("A1", "mm-dd-yy")]),
            "a.xlsx",
            "format it as text",
        ),
        (
            as_workbook([["Lyon"], [], ['="Ni"&"ce"']]),
            "a.xlsx",
            "Row 3.*formula.*without its value",
        ),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "a.txt", "not text"),
        ("Lisboa,\nKraków,5\nLyon,2\n", "a.csv", "Line 1.*one cell"),
        ("Lisboa\nKraków\nLyon\t2\n", "a.txt", "Line 1.*one cell"),
        ('{"towns": ["Lyon"]}', "a.json", "must be a JSON list"),
        (b"\xd0\xcf\x11\xe0\0", "a.xls", "save it as xlsx"),
        ("entry;weight\nLyon;1.234\nParis;12\n", "a.csv", "1.234 could have a decimal point"),
        ("{\\rtf1\\ansi Lyon}", "a.txt", "save it as plain text"),
        ("<!DOCTYPE html>\n<p>Lyon", "a.txt", "a web page"),
        ('[{"entry": ["Lyon"]}]', "a.json", "where one text is wanted"),
        (as_parquet({"entry": [b"\xe9"]}), "a.parquet", "where one text is wanted"),
        ("weight\n1200\n7", "a.csv", "weights but no entries"),
        ("Évora\nMarço\nNîmes\n".encode() + b"Gen\xe8ve", "a.txt", "UTF-8 but for 1 .*line 4"),
        ("version https://git-lfs.github.com/spec/v1\nsize 12\n", "a.txt", "git lfs pull"),
    ],
    ids=range(23),
)
def test_what_cannot_be_told_is_refused_with_its_cause(data, name, cause):
    with pytest.raises(InputError, match=cause):
        read(data, name)


def test_a_named_column_is_found_below_a_header_of_two_rows():
    assert read("Place,Census\ntown,people\nLyon,5", "a.csv", entry_column="town").entries == [
        "Lyon"
    ]


def test_a_parquet_lexicon_with_named_columns():
    data = as_parquet({"town": list(WEIGHTS), "land": ["F", "US"], "people": [1.125, 3.375]})
    lexicon = read(data, "a.parquet", entry_column="Town", weight_column="people")
    assert weights_of(lexicon) == WEIGHTS


@pytest.mark.parametrize(
    ("data", "name", "entries"),
    [
        (as_parquet({"town": [b"Lisboa"], "__index_level_0__": [7]}), "a.parquet", ["Lisboa"]),
        (as_parquet({"zip": [75001.0, None]}), "a.parquet", ["75001"]),
        ('["Lyon", "Nice"]', "a.txt", ["Lyon", "Nice"]),
        ('"Al" Smith\n[blank]', "a.txt", ['"Al" Smith', "[blank]"]),
        ("Lyon\u2028Nice\vPau", "a.txt", ["Lyon", "Nice", "Pau"]),
        ("Prior\nSmith", "a.csv", ["Prior", "Smith"]),
        ("1 mai 1908\n2 mai 1908", "a.txt", ["1 mai 1908", "2 mai 1908"]),
    ],
    ids=range(7),
)
def test_entries_in_less_usual_forms(data, name, entries):
    assert read(data, name).entries == entries


@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
@pytest.mark.parametrize(
    ("data", "remark"),
    [
        ("Lyon 1000\nLe Mans 37", "ends in a number"),
        ("   1000 Lyon\n     37 Le Mans", "starts with a number"),
        ("1. Lyon\n2. Nice", "starts with a number"),
        ("- Lyon\n- Nice", "bullet"),
        ("'Lyon'\n'Nice'", "quotes"),
    ],
)
def test_what_stands_on_every_line_is_named(data, remark, name):
    with pytest.warns(InputWarning, match=remark):
        assert len(read(data, name)) == 2


def test_a_list_on_one_line_is_named():
    with pytest.warns(InputWarning, match="one entry.*one to a line"):
        read("Lyon, Nice, Pau")


@pytest.mark.parametrize(
    ("data", "name", "remark"),
    [
        ("Lyon,1\nNice,2\nPau,3\nMetz,4", "a.csv", "count up from 1"),
        ('{"Lyon": 0, "Nice": 1, "Pau": 2, "Metz": 3}', "a.json", "count up from 0"),
        ("May, 1901\nJune, 1902", "a.csv", "years or postal codes"),
        ("Paris;75001\nLyon;69001", "a.csv", "years or postal codes"),
    ],
)
def test_numbers_that_are_unlikely_to_be_weights_are_named(data, name, remark):
    with pytest.warns(InputWarning, match=remark):
        read(data, name)


def test_a_header_settles_that_numbers_like_years_are_weights():
    lexicon = read("entry,weight\nLyon,1500\nNice,1500", "a.csv")
    assert weights_of(lexicon) == {"Lyon": 1, "Nice": 1}


@pytest.mark.parametrize("entry", ["MÃ¡laga", "GieÃŸen", "M\ufffdlaga", "Nice\u200b", "Ni\xadce"])
def test_garbled_entries_are_named(entry):
    with pytest.warns(InputWarning, match="1 entries.*garbled or invisible"):
        read(f"SÃO PAULO\nÂNGELA\n{entry}")


@pytest.mark.parametrize(("name", "form"), [("l.jsonl", "{}\n{}"), ("l.json", "[{}, {}]")])
def test_the_keys_of_json_may_change_their_case(name, form):
    data = form.format('{"word": "Lyon", "count": 1}', '{"Word": "Nice", "COUNT": 3}')
    lexicon = parse_lexicon(data.encode(), name, LexiconFormat())
    assert list(lexicon.entries) == ["Lyon", "Nice"]
    assert lexicon.log_prior[1] > lexicon.log_prior[0]


@pytest.mark.parametrize(
    ("data", "name"),
    [(b'["Lyon", {"word": "Nice"}]', "l.json"), (b"word,Word\nLyon,\n,Nice", "l.csv")],
)
def test_entries_that_stand_in_another_column_are_named(data, name):
    with pytest.warns(InputWarning, match=r"1 row.*passed over.*Nice"):
        parse_lexicon(data, name, LexiconFormat())
