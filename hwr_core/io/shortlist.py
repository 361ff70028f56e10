"""A run's most doubtful words in one small file, so that a review need not read all results."""

import io
import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hwr_core.io.corrections import KEY_COLUMNS
from hwr_core.io.output import Output

NAME = "_job/shortlist.parquet"
FORMAT_VERSION = 1
LENGTH = 20_000
"""How many of the whole run's most doubtful words are kept."""
LENGTH_FOR_A_FIELD = 500
"""How many of each field's are kept, even if they are not among those."""
COLUMNS = (*KEY_COLUMNS, "status", "confidence", "field")
"""The columns of `results/` that a shortlist is made from."""

_SCHEMA = pa.schema(
    {"certainty": pa.float64(), "part": pa.int32(), "index": pa.int32()}
    | {"field": pa.string(), "id": pa.string()}
    | dict.fromkeys(KEY_COLUMNS[1:], pa.int32())
)
_ORDER = [("certainty", "ascending"), ("part", "ascending"), ("index", "ascending")]
_CERTAINTY_OF_A_BLANK = 2.0
"""Blanks have a confidence of 0 but are seldom wrong, and forms are full of them. They go last."""
_METADATA_KEY = b"hwr.shortlist"


@dataclass(frozen=True)
class Shortlist:
    words: pa.Table
    """The most doubtful first. `error` rows are left out, since they have nothing to look at."""
    part_sizes: Mapping[int, int]
    """The number of rows in each file of `results/`."""
    field_sizes: Mapping[str, int]
    """The number of words in each field of the template."""

    @classmethod
    def of(cls, part: int, results: pa.Table, wanted: np.ndarray | None = None) -> "Shortlist":
        """The shortlist of one whole file of `results/`, or of the rows that are `wanted` in it."""
        count = len(results)
        is_blank = pc.equal(results["status"], "blank")
        columns = {name: results[name] for name in ("field", *KEY_COLUMNS)}
        columns["certainty"] = pc.if_else(is_blank, _CERTAINTY_OF_A_BLANK, results["confidence"])
        columns["part"] = np.full(count, part)
        columns["index"] = np.arange(count)
        keep = pc.not_equal(results["status"], "error")
        if wanted is not None:
            keep = pc.and_(keep, pa.array(wanted))
        words = pa.table(columns).select(_SCHEMA.names).cast(_SCHEMA).filter(keep)
        fields = Counter(words["field"].drop_null().to_pylist())
        return cls(_most_doubtful(words), {part: count}, fields)

    @classmethod
    def merged(cls, shortlists: Iterable["Shortlist"]) -> "Shortlist":
        """The shortlist of several parts. Their order and grouping do not change its words."""
        words = _SCHEMA.empty_table()
        part_sizes: dict[int, int] = {}
        field_sizes: Counter[str] = Counter()
        for shortlist in shortlists:
            words = pa.concat_tables([words, shortlist.words])
            part_sizes.update(shortlist.part_sizes)
            field_sizes.update(shortlist.field_sizes)
            if len(words) > 2 * (LENGTH + LENGTH_FOR_A_FIELD * len(field_sizes)):
                words = _most_doubtful(words)
        return cls(_most_doubtful(words), part_sizes, field_sizes)


def write_shortlist(output: Output, shortlist: Shortlist) -> None:
    sizes = {
        "format_version": FORMAT_VERSION,
        "parts": sorted(shortlist.part_sizes.items()),
        "fields": shortlist.field_sizes,
    }
    buffer = io.BytesIO()
    words = shortlist.words.replace_schema_metadata({_METADATA_KEY: json.dumps(sizes)})
    pq.write_table(words, buffer, compression="zstd")
    output.storage.write(f"{output.uri}/{NAME}", buffer.getvalue())


def read_shortlist(output: Output) -> Shortlist | None:
    """None if the output has none that this release can use; the results hold all that it would."""
    uri = f"{output.uri}/{NAME}"
    if not output.storage.exists(uri):
        return None
    try:
        words = pq.ParquetFile(pa.BufferReader(output.storage.read(uri))).read(use_threads=False)
        sizes = json.loads(words.schema.metadata[_METADATA_KEY])
    except (pa.ArrowException, KeyError, TypeError, ValueError):
        return None
    if sizes["format_version"] != FORMAT_VERSION:
        return None
    return Shortlist(words, dict(sizes["parts"]), sizes["fields"])


def _most_doubtful(words: pa.Table) -> pa.Table:
    words = words.sort_by(_ORDER)
    keep = np.arange(len(words)) < LENGTH
    fields = words["field"].fill_null("").combine_chunks().dictionary_encode()
    codes = fields.indices.to_numpy()
    for code in range(len(fields.dictionary)):
        keep[np.flatnonzero(codes == code)[:LENGTH_FOR_A_FIELD]] = True
    return words.filter(keep)
