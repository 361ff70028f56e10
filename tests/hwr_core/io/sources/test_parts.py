import pyarrow.parquet as pq
import pytest

from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.parts import PartReader, plan_parts
from hwr_core.io.storage import Storage
from tests.kit import read_words, write_table


def planned(tmp_path, *uris):
    with (tmp_path / "listing").open("wb") as listing:
        return plan_parts(
            Inputs([str(uri) for uri in uris], TableFormat(), Storage()), listing, listing.name
        )


def words_of(parts):
    reader = PartReader(TableFormat(), Storage())
    return [word for part in parts for word in reader.read(part)]


@pytest.mark.parametrize("row_group_size", [7, 100, 10_000])
def test_parts_cover_a_parquet_file_once_in_any_order(tmp_path, row_group_size):
    table = write_table(tmp_path / "t.parquet", copies=10, row_group_size=row_group_size)
    plan = planned(tmp_path, table)
    assert len(plan.parts) == 8
    assert words_of(plan.parts) == read_words(table)
    assert sorted(word.id for word in words_of(plan.parts[::-2] + plan.parts[::2])) == sorted(
        word.id for word in read_words(table)
    )


def test_a_worker_passes_over_one_large_row_group_once(tmp_path, monkeypatch):
    plan = planned(tmp_path, write_table(tmp_path / "t.parquet", copies=10))
    passes, iter_batches = [], pq.ParquetFile.iter_batches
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
