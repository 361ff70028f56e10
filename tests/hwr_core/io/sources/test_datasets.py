"""Parquet files and folders as their writers leave them."""

import json

import pyarrow as pa
import pyarrow.dataset
import pytest

from hwr_core.errors import InputError, InputWarning
from tests.input_files import as_parquet, lay_out, levels, tile
from tests.kit import read_words

pytestmark = pytest.mark.filterwarnings("error::hwr_core.errors.InputWarning")

ONE_ROW = as_parquet({"id": ["a"], "image": [tile(1)]})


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


@pytest.mark.parametrize("given_as", ["", "**/*.parquet"])
def test_partition_folders_are_columns(tmp_path, given_as):
    labels = {"writer": ["w/1", "w/1", "007"], "text": ["São Paulo", None, "a=b"]}
    table = pa.table({"id": ["a", "b", "c"], "image": [tile(1)] * 3, **labels})
    pyarrow.dataset.write_dataset(
        table, tmp_path, format="parquet", partitioning=list(labels), partitioning_flavor="hive"
    )
    words = sorted(read_words(tmp_path / given_as, group="writer"), key=lambda word: word.id)
    assert [word.group for word in words] == labels["writer"]
    assert [word.truth for word in words] == labels["text"]
    (word,) = read_words(tmp_path / "writer=007", group="writer")
    assert word.group == "007"


def test_what_writers_leave_behind_is_not_data(tmp_path):
    unseen = ["_metadata", "_common_metadata", ".part-0.parquet.crc", ".staging/part-1.parquet"]
    lay_out(tmp_path, dict.fromkeys(["part-0.parquet", *unseen], ONE_ROW) | {"_SUCCESS": b""})
    assert len(read_words(tmp_path)) == 1
    unfinished = ["_temporary/0/part-1.parquet", "part-2.parquet.tmp", "beam-temp-x/1.parquet"]
    lay_out(tmp_path, dict.fromkeys(unfinished, ONE_ROW))
    with pytest.warns(InputWarning, match="3 file.*not read"):
        assert len(read_words(tmp_path)) == 1
    assert len(read_words(tmp_path / "_temporary")) == 1


@pytest.mark.parametrize("given_as", ["", "t", "t/**/*.parquet", "{}", "{}/0.parquet"])
@pytest.mark.parametrize(
    ("log", "folder", "name"),
    [
        ("_delta_log/0.json", "t/year=1900", "Delta"),
        (".hoodie/hoodie.properties", "t", "Hudi"),
        ("metadata/v1.metadata.json", "t/data/year=1900", "Iceberg"),
    ],
)
def test_a_table_format_with_a_log_is_refused(tmp_path, log, folder, name, given_as):
    lay_out(tmp_path, {f"t/{log}": "{}", f"{folder}/0.parquet": ONE_ROW})
    with pytest.raises(InputError, match=f"{name} table.*export its current rows"):
        read_words(tmp_path / given_as.format(folder))


def test_class_numbers_become_their_names(tmp_path):
    towns = {"_type": "ClassLabel", "names": ["Lyon", "Nice"]}
    features = {"image": {"_type": "Image"}, "label": towns, "options": {"feature": towns}}
    table = pa.table({"image": [tile(1)] * 2, "label": [1, -1], "options": [[0, 1], [0]]})
    table = table.replace_schema_metadata(
        {"huggingface": json.dumps({"info": {"features": features}})}
    )
    lay_out(tmp_path, {"t.parquet": as_parquet(table)})
    words = read_words(tmp_path, text="label", lexicon="options")
    assert [word.truth for word in words] == ["Nice", None]
    assert [word.lexicon for word in words] == [("Lyon", "Nice"), ("Lyon",)]
    with pytest.warns(InputWarning, match="--text_column label"):
        read_words(tmp_path)


@pytest.mark.parametrize(
    ("cell", "entries"),
    [([b"Lisboa", "Évora".encode()], ("Lisboa", "Évora")), ([75001.0, 1.5], ("75001", "1.5"))],
)
def test_a_lexicon_list_of_bytes_or_numbers(tmp_path, cell, entries):
    lay_out(tmp_path, {"t.parquet": as_parquet({"image": [tile(1)], "options": [cell]})})
    assert read_words(tmp_path, lexicon="options")[0].lexicon == entries


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PAR1 and no more", "not a readable Parquet"),
        (as_parquet({"image": [tile(1)], "text": [["two", "words"]]}), "text .* holds list"),
    ],
    ids=range(2),
)
def test_a_mistake_in_a_parquet_file_names_its_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read_words(lay_out(tmp_path, {"t.parquet": data}))
