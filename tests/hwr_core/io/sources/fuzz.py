"""Damage small tables, lexicons and archives at random. Each must be read or raise an InputError.

The process caps its own memory and CPU time. For a longer run than that of the tests:

    python -m tests.hwr_core.io.sources.fuzz ROUNDS [SEED]
"""

import datetime
import io
import json
import sys
from contextlib import suppress

import numpy as np
import pyarrow as pa

from hwr_core.errors import InputError
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.lexicons import LexiconFormat, parse_lexicon
from hwr_core.io.sources.parts import PartReader, plan_parts
from hwr_core.io.storage import Storage
from tests.hwr_core.io.codecs.fuzz import damaged, fuzz
from tests.input_files import TABLES, as_parquet, as_workbook, edited_zip, packed, tile

PIECES = [b"\n", b"\r", b'"', b",", b";", b"\t", b".", b"\\", b"[", b"{", b"%", b"_x", b"\xc3"]
PIECES += [b"null", b"[]", b"{}", b"true", b"1e999", b"\\ud800", b"\\u0000", b"://", b"file:"]
LISTING = "memory://fuzz-listing"


def sound_files():
    boxes = [["path", "x0", "y0", "x1", "y1", "page", "list"], ["a.png", 1, 2, 3.5, 4, 1, "[1]"]]
    entries = [["Towns"], ["entry", "weight"], [501, 1.5], [datetime.date(1998, 3, 2), 2]]
    formats = [("A3", r'"No "00\ 000.0;@'), ("A4", "dd/mm/yyyy")]
    classes = {"info": {"features": {"text": {"_type": "ClassLabel", "names": ["a", "b"]}}}}
    images = pa.table({"image": [{"bytes": b"x" * 20_000, "path": "a"}] * 2, "text": [0, 1]})
    images = images.replace_schema_metadata({"huggingface": json.dumps(classes)})
    members = {"a.png": tile(1), "a.gt.txt": b"Lyon"}
    files = {
        **TABLES,
        "list-boxes.csv": 'path;left;top;w;h;list\na;1.300;2,5;3%;4;"[""a"", 1]"\nb;1;2;3;4;l.txt',
        "list-boxes.jsonl": json.dumps(dict(zip(*boxes, strict=True))),
        "list-boxes.xlsx": as_workbook(boxes),
        "list-boxes.parquet": as_parquet(pa.Table.from_pylist([dict(zip(*boxes, strict=True))])),
        "images.parquet": as_parquet(images),
        "iam.txt": "#\na01-000u-00-00 ok 154 408 768 27 51 AT A\n",
        "no-header.txt": "a.png\tLyon\nb.png\tNice\n",
        **{f"a.{kind}": packed(members, kind)[:2560] for kind in ("zip", "tar", "tar.gz")},
        "lexicon.txt": "Março 1\nsão paulo 2\n".encode("utf-16"),
        "lexicon.csv": 'sep=;\nT\nentry;weight\n"a;b";0,5\né;2.000\n'.encode("cp1252"),
        "lexicon.json": '[{"word": "a", "count": 2.5}, {"word": "b", "count": 1}]',
        "lexicon.jsonl": '{"word": "a", "count": 2}\n',
        "lexicon.xlsx": as_workbook([*entries, [None, None, "=1+1"]], formats),
        "lexicon.parquet": as_parquet({"entry": ["a", "b"], "weight": [1.0, 2.0]}),
    }
    return {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}


def damaged_table(sound, rng):
    """A workbook is mostly damaged inside, where its checksums do not stop the reader."""
    if b"xl/workbook.xml" in sound and rng.random() < 0.9:
        part = rng.choice(["sheet1", "sheet1", "styles", "workbook.xml"])
        return edited_zip(sound, lambda name, xml: damaged(xml, rng) if part in name else xml)
    if rng.random() < 0.5:
        return damaged(sound, rng)
    start = rng.randrange(len(sound))
    piece = rng.choice(PIECES) * rng.choice([1, 1, 1, 2, 30_000])
    return sound[:start] + piece + sound[start + rng.choice([0, 1, 4]) :]


def check(name, data):
    if name.startswith("lexicon"):
        lexicon = parse_lexicon(data, name, LexiconFormat())
        assert all(lexicon.entries)
        assert np.isfinite(lexicon.log_prior).all()
        return
    storage = Storage()
    form = TableFormat(lexicon="list" if name.startswith("list") else None)
    storage.write(f"memory://fuzz/{name}", data)
    listing = io.BytesIO()
    plan = plan_parts(Inputs([f"memory://fuzz/{name}"], form, storage), listing, LISTING)
    storage.write(LISTING, listing.getvalue())
    reader = PartReader(form, storage)
    words = [word for part in plan.parts for word in reader.read(part)]
    assert len(words) == plan.words
    for word in words:
        assert word.id
        assert word.image is not None or word.error
        if getattr(word.image, "member", None):
            with suppress(InputError):
                Files(storage).read(word.image, 10_000)


if __name__ == "__main__":
    sys.exit(fuzz(sound_files(), check, damaged_table, *map(int, sys.argv[1:])))
