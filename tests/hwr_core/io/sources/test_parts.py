"""Dividing an input into parts, and knowing it again on a resume."""

import gc
import io
import itertools
import os
import random
import sys

import pyarrow.parquet as pq
import pytest

from hwr_core.errors import InputWarning
from hwr_core.io.sources import collection, parts
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.parts import PartReader, Plan, plan_parts
from hwr_core.io.storage import Storage
from schemas.words import Part
from tests.input_files import PAGES, as_parquet, lay_out, packed, tile
from tests.kit import read_words, write_table


def planned(tmp_path, *uris, **options):
    """Plan as the command does, with the listing in `tmp_path`."""
    listing = io.BytesIO()
    inputs = Inputs([str(uri) for uri in uris], TableFormat(), Storage())
    plan = plan_parts(inputs, listing, str(tmp_path / "listing"), **options)
    if not plan.kept:
        (tmp_path / "listing").write_bytes(listing.getvalue())
    return plan


def words_of(parts):
    reader = PartReader(TableFormat(), Storage())
    return [word for part in parts for word in reader.read(part)]


@pytest.mark.parametrize("row_group_size", [7, 100, 10_000])
def test_parts_cover_a_parquet_file_once_in_any_order(tmp_path, row_group_size):
    table = write_table(tmp_path / "t.parquet", copies=10, row_group_size=row_group_size)
    plan = planned(tmp_path, table)
    assert len(plan.parts) == 8
    assert words_of(plan.parts) == read_words(table)
    shuffled = words_of(plan.parts[::-2] + plan.parts[::2])
    assert sorted(word.id for word in shuffled) == sorted(word.id for word in read_words(table))


def test_a_worker_passes_over_one_large_row_group_once(tmp_path, monkeypatch):
    plan = planned(tmp_path, write_table(tmp_path / "t.parquet", copies=10))
    passes = []
    iter_batches = pq.ParquetFile.iter_batches
    monkeypatch.setattr(
        pq.ParquetFile, "iter_batches", lambda *a, **k: passes.append(1) or iter_batches(*a, **k)
    )
    assert len(words_of(plan.parts[1::2])) == 120
    assert len(passes) == 1


def test_listed_words_come_back_whole_and_no_page_is_split(tmp_path):
    rows = [f"{row % 90},p{row % 5}.png,{row},0,{row + 1},1,word {row}" for row in range(100)]
    (tmp_path / "t.csv").write_text("\n".join(["id,path,x0,y0,x1,y1,text", *rows]))
    plan = planned(tmp_path, tmp_path / "t.csv")
    assert [(part.start, part.stop) for part in plan.parts] == [(0, 40), (40, 80), (80, 100)]
    assert words_of(plan.parts) == read_words(tmp_path / "t.csv")
    assert plan.repeated_ids == 10


def test_the_part_with_a_damaged_row_group_becomes_errors_and_the_rest_is_read(tmp_path):
    table = write_table(tmp_path / "t.parquet", copies=4, row_group_size=24)
    start = pq.read_metadata(table).row_group(0).column(1).dictionary_page_offset
    data = table.read_bytes()
    table.write_bytes(data[:start] + bytes(40) + data[start + 40 :])
    words = words_of(planned(tmp_path, table).parts)
    assert [word.error is not None for word in words] == [True] * 32 + [False] * 64


@pytest.mark.parametrize("options", [{}, {"write_page_checksum": True}, {"use_dictionary": False}])
def test_parts_are_sized_by_their_decoded_images(tmp_path, monkeypatch, options):
    monkeypatch.setattr(parts, "_PART_BYTES", 200_000)
    pages = [random.Random(seed).randbytes(30_000) for seed in range(2)]
    lay_out(tmp_path, {"t.parquet": as_parquet({"image": pages * 30}, **options)})
    plan = planned(tmp_path, tmp_path / "t.parquet")
    sizes = [sum(len(word.image) for word in words_of([part])) for part in plan.parts]
    assert sizes == [180_000] * 10


def test_whole_pages_make_small_parts(tmp_path):
    plan = planned(tmp_path, write_table(tmp_path / "t.parquet"), whole_pages=True)
    assert len(plan.parts) == plan.words == 24


FOLDER = {"a.png": tile(1), "a.gt.txt": "Lyon", "deep/b.tif": PAGES, "notes.txt": "first"}


def test_an_unchanged_input_is_not_opened_again(tmp_path, monkeypatch):
    folder = lay_out(tmp_path / "in", FOLDER)
    first = planned(tmp_path, folder, folder)
    monkeypatch.setattr(Inputs, "sources", None)
    again = planned(tmp_path, folder, folder, earlier=Plan(first.parts, first.fingerprint))
    assert again == Plan(first.parts, first.fingerprint, repeated_ids=3, kept=True)


def rewritten_with_its_old_time(file, content):
    before = file.stat()
    while file.stat().st_ctime_ns == before.st_ctime_ns:  # The clock of a file system is coarse.
        file.write_text(content)
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


CHANGES = {
    "added": lambda folder: (folder / "deep/c.png").write_bytes(tile(3)),
    "removed": lambda folder: (folder / "a.png").unlink(),
    "renamed": lambda folder: (folder / "deep").rename(folder / "deeper"),
    "replaced": lambda folder: os.utime(folder / "a.png", (1, 1)),
    "relabelled": lambda folder: rewritten_with_its_old_time(folder / "a.gt.txt", "Nice"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_input_has_another_fingerprint(tmp_path, change):
    folder = lay_out(tmp_path / "in", FOLDER)
    first = planned(tmp_path, folder)
    CHANGES[change](folder)
    assert planned(tmp_path, folder, earlier=first).fingerprint != first.fingerprint


def test_a_truth_put_beside_one_image_is_noticed(tmp_path):
    image = lay_out(tmp_path, {"a.png": tile(1)}) / "a.png"
    first = planned(tmp_path, image)
    lay_out(tmp_path, {"a.gt.txt": "Lyon"})
    assert planned(tmp_path, image, earlier=first).fingerprint != first.fingerprint


@pytest.mark.parametrize("touched", ["in/notes.txt", "listing"])
def test_a_listing_in_doubt_is_made_anew_and_keeps_its_parts(tmp_path, touched):
    folder = lay_out(tmp_path / "in", FOLDER)
    uri = str(tmp_path / "listing")
    earlier = Plan((Part(0, uri, 0, 1), Part(1, uri, 1, 3)), planned(tmp_path, folder).fingerprint)
    (tmp_path / touched).write_text("something else")
    assert planned(tmp_path, folder, earlier=earlier) == earlier
    assert words_of(earlier.parts) == read_words(folder)


def test_a_resume_says_that_it_did_not_check_the_images_that_a_table_names(tmp_path):
    table = lay_out(tmp_path, {"t.csv": "path\na.png"}) / "t.csv"
    first = planned(tmp_path, table)
    with pytest.warns(InputWarning, match="not checked.*--overwrite"):
        assert planned(tmp_path, table, earlier=first).kept


@pytest.mark.filterwarnings("ignore::hwr_core.errors.InputWarning")
def test_the_fingerprint_is_that_of_the_first_release(tmp_path):
    files = {
        "in/z.png": tile(1),
        "in/deep/é.png": tile(2),
        "in/b.tif": PAGES,
        "in/a.zip": packed({"y.png": b"y", "x.png": b"x"}, "tar"),
        "t.csv": "path,x0,y0,x1,y1,text\nb.png,1,2,3,4.5,é\na.png,1,2,3,4,\nb.png,x,2,3,4,\n",
    }
    for name, data in files.items():
        # Files in memory have no time. Their sizes are fixed here, whatever encodes the images.
        content = data.encode() if isinstance(data, str) else data.ljust(10_240, b"\0")
        Storage().write(f"memory://first-release/{name}", content)
    plan = planned(tmp_path, "memory://first-release/in", "memory://first-release/t.csv")
    assert plan.fingerprint == "7e75febe63810fbe03a7a06eb461e3540a86a5b72e3a0a9b7a37b2075ae871cd"


@pytest.mark.parametrize("kind", ["folder", "table"])
def test_listing_keeps_no_object_for_each_word(tmp_path, monkeypatch, kind):
    count = 4000
    if kind == "folder":
        lay_out(tmp_path / "in", {f"{number}.png": b"" for number in range(count)})
    else:
        rows = [f"{number % 97}.png,{number},0,{number + 9},9" for number in range(count)]
        lay_out(tmp_path / "in", {"t.csv": "\n".join(["path,x0,y0,x1,y1", *rows])})
    monkeypatch.setattr(parts, "_LISTING_GROUP_ROWS", 50)
    planned(tmp_path, lay_out(tmp_path / "warm-up", {"a.png": b""}))
    monkeypatch.setattr(collection, "_ITEMS_AT_A_TIME", 50)
    in_use = []
    places = itertools.count()

    def measured(word):
        if next(places) in (count // 4, count - 1):
            gc.collect()
            in_use.append(sys.getallocatedblocks())
        return word

    monkeypatch.setattr(parts, "_storable", measured)
    gc.collect()
    before = sys.getallocatedblocks()
    assert planned(tmp_path, tmp_path / "in").words == count
    assert max(in_use) - before < count / 2
