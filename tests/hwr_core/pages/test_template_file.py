"""A template is read as it was meant, or refused with the name of the field that is wrong."""

import copy
import json
import os
import random

import pytest

from hwr_core.errors import InputError
from hwr_core.io.storage import Storage
from hwr_core.pages import template_file
from hwr_core.pages.template_file import parse_template, read_template, resolve_paths, template_json
from schemas.records import records_schema
from schemas.template import Field, Table, Template

DOCUMENT = {
    "format_version": 1,
    "image": "scans\\first.pdf",
    "page": 2,
    "lists": {"month": "months.txt"},
    "fields": [
        {"name": "année", "box": [10, 10.4, 200, 60], "pattern": "\\d{4}"},
        {"name": "signed", "box": [10, 70, 40, 100], "tick": True},
    ],
    "tables": [
        {
            "name": "births",
            "rows": 5,
            "columns": [
                {"name": "town", "box": [10, 200, 300, 700], "lexicon": "../towns.txt"},
                {"name": "note", "box": [300, 200, 600, 700], "pattern": None},
            ],
        }
    ],
}
TEMPLATE = Template(
    "scans\\first.pdf",
    (
        Field("année", (10, 10, 200, 60), pattern="\\d{4}"),
        Field("signed", (10, 70, 40, 100), tick=True),
    ),
    (
        Table(
            "births",
            (
                Field("town", (10, 200, 300, 700), "../towns.txt"),
                Field("note", (300, 200, 600, 700)),
            ),
            rows=5,
        ),
    ),
    lists=(("month", "months.txt"),),
    page=2,
)
FUZZ_ROUNDS = int(os.environ.get("HWR_FUZZ_ROUNDS", 1500))
ODD_VALUES = (
    *(None, True, 0, -1, 1.5, 10**30, float("nan"), float("inf")),
    *("", " ", "a/b", "id", "TOWN", "\0", "\ud800", "x" * 500, "[\n 1,\n 2,\n 3,\n 4\n]"),
    *([], [[]], [1, 2, 3, 4], {}, {"name": "town"}),
)


def changed(path, value):
    document = copy.deepcopy(DOCUMENT)
    owner = document
    for key in path[:-1]:
        owner = owner[key]
    owner[path[-1]] = value
    return json.dumps(document)


def paths_in(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from paths_in(value[key], (*path, key))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_template_is_read_and_written_back(tmp_path, encoding):
    path = tmp_path / "template.json"
    path.write_text(json.dumps(DOCUMENT, ensure_ascii=False, indent=1), encoding, newline="\r\n")
    assert read_template(Storage(), str(path)) == TEMPLATE
    assert parse_template(template_json(TEMPLATE), "copy") == TEMPLATE


def test_paths_are_relative_to_the_file():
    template = resolve_paths(TEMPLATE, "s3://bucket/forms/template.json")
    assert template.image == "s3://bucket/forms/scans/first.pdf"
    assert template.lists == (("month", "s3://bucket/forms/months.txt"),)
    assert template.tables[0].columns[0].lexicon == "s3://bucket/towns.txt"


FIELD = ("fields", 0)
COLUMN = ("tables", 0, "columns", 0)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("format_version",), 2, "newer than this hwr"),
        (("image",), None, "image, the path of the reference page, is missing"),
        (
            (*FIELD, "patern"),
            "x",
            "field 'année' has an unknown key 'patern'; did you mean pattern",
        ),
        ((*FIELD, "lexicon"), "x", "field 'année' may have only one of"),
        ((*FIELD, "tick"), "yes", "tick of field 'année' must be true or false"),
        ((*FIELD, "box"), [10, 10, 200], "box of field 'année' must be"),
        ((*FIELD, "box"), [500, 300, 200, 60], "box of field 'année', .* is empty"),
        ((*FIELD, "box"), [0.1, 0.1, 0.5, 0.2], "box of field 'année', .* in pixels"),
        ((*FIELD, "name"), None, "name of field 1 is missing"),
        ((*FIELD, "name"), "Town", "two fields or columns are called 'town'"),
        ((*FIELD, "name"), "Page", "field 'Page' has the name of another column"),
        ((*FIELD, "name"), "town_confidence", "has the name of another column"),
        ((*COLUMN, "name"), "a/b", "name of column 1 of table 'births', 'a/b', must have no /"),
        (
            (*COLUMN, "box"),
            [10, 200, 300, 230],
            "column 'town' of table 'births' is 30 pixels high",
        ),
        ((*COLUMN, "box"), [10, 800, 300, 990], "column 'note' .* does not stand beside 'town'"),
        (("tables", 0, "rows"), 2.5, "rows of table 'births' must be a whole number"),
        (("tables", 0, "columns"), [], "table 'births' has no columns"),
        (("tables", 0), {"name": "t", "columns": DOCUMENT["fields"][1:]}, "needs a number of rows"),
        (("fields",), DOCUMENT["fields"] * 501, "over the limit of 1,000"),
    ],
)
def test_a_mistake_is_named(path, value, message):
    with pytest.raises(InputError, match=rf"^my\.json: .*{message}"):
        parse_template(changed(path, value), "my.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"pattern": "\\d"}', "a backslash is written twice"),
        ('{"name": "zip", "box": 1, "box": 2}', "'zip' has the key 'box' twice"),
        ("[" * 100_000, "not JSON"),
        ("9" * 100_000, "not JSON"),
        ("[]", "a template is a JSON object"),
    ],
    ids=["backslash", "repeated key", "deep", "long number", "a list"],
)
def test_other_text_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_template(text, "my.json")


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "template.json"
    path.write_bytes(b" " * (template_file.MAX_FILE_BYTES + 1))
    with pytest.raises(InputError, match="over the limit"):
        read_template(Storage(), str(path))


def test_a_damaged_template_is_refused_or_else_wholly_usable():
    rng = random.Random(0)
    paths = list(paths_in(DOCUMENT))
    accepted = 0
    for _ in range(FUZZ_ROUNDS):
        text = changed(rng.choice(paths), rng.choice(ODD_VALUES))
        if rng.random() < 0.5:
            start = rng.randrange(len(text))
            insertion = rng.choice(['"', "\\", "e9", "-", ",", "", text[start : start + 40]])
            text = json.dumps(DOCUMENT)
            text = text[:start] + insertion + text[start + rng.randrange(3) :]
        try:
            template = parse_template(text, "fuzzed")
        except InputError:
            continue
        accepted += 1
        assert parse_template(template_json(template).encode().decode(), "copy") == template
        names = records_schema(template).names
        assert len({name.casefold() for name in names}) == len(names)
    assert 0 < accepted < FUZZ_ROUNDS
