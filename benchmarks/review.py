"""Time `hwr review` from its start to the first word's picture, on a run of made-up results."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import urllib.request
from dataclasses import asdict
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq

from hwr_core.io.output import Output
from hwr_core.io.shortlist import write_shortlist
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.storage import Storage, absolute
from hwr_core.web.review.queues import scan_results
from schemas.results import Candidate, Result, results_table
from schemas.run import Job, ModelRecord, Run
from schemas.words import LISTING_SCHEMA, Location, Part, Word, to_listing_row

IMAGE = Path(__file__).parents[1] / "examples/words/01.png"
PART_SIZE = 1000
REPEATS = 3


def make_run(output: Output, parts: int) -> None:
    """An output of `parts` files, whose words are all one image and differ in their confidence."""
    image_uri = f"{output.uri}/word.png"
    output.storage.write(image_uri, IMAGE.read_bytes())
    row = to_listing_row(Word("", Location(image_uri)))
    listed = pa.Table.from_pylist([row] * PART_SIZE, LISTING_SCHEMA)
    candidates = tuple(Candidate(f"entry {rank}", -rank) for rank in range(10))
    results = results_table([Result("", "ok", None, "entry 0", candidates=candidates)] * PART_SIZE)
    confidence_column = results.schema.get_field_index("confidence")
    generator = np.random.default_rng(0)

    listings = []
    for part in range(parts):
        ids = pa.array(f"scans/{part:05}/{index:04}.png" for index in range(PART_SIZE))
        listings.append(listed.set_column(0, "id", ids))
        table = results.set_column(0, "id", ids)
        table = table.set_column(confidence_column, "confidence", [generator.random(PART_SIZE)])
        output.storage.write(f"{output.uri}/results/part-{part:06}.parquet", _parquet(table))
    output.storage.write(output.listing_uri, _parquet(pa.concat_tables(listings)))

    words = parts * PART_SIZE
    ranges = tuple(
        Part(part, output.listing_uri, part * PART_SIZE, (part + 1) * PART_SIZE)
        for part in range(parts)
    )
    job = Job({}, asdict(TableFormat()), ranges)
    output.storage.write(f"{output.uri}/_job/job.json", job.to_json())
    output.write_run(Run("", "", (ModelRecord("", ""),), {}, words, {"ok": words, "error": 0}))
    write_shortlist(output, scan_results(output))


def time_opening(arguments: list[str]) -> str:
    start = time.monotonic()
    command = [sys.executable, "-m", "pipelines", "review", *arguments, "--no_browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = process.stdout.readline().split()[-1]
            cards = json.loads(_fetch(f"{url}upcoming", b"{}"))
            _fetch(f"{url}word?position={cards[0]['position']}")
            seconds = time.monotonic() - start
            used = psutil.Process(process.pid).cpu_times()
        finally:
            process.kill()
    return f"{seconds:.2f} s by the clock, {used.user + used.system:.2f} s of CPU"


def _fetch(url: str, body: bytes | None = None) -> bytes:
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(url, body) as response:
        return response.read()


def _parquet(table: pa.Table) -> bytes:
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, row_group_size=4096, compression="zstd")
    return buffer.getvalue().to_pybytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--words", type=int, default=1_000_000)
    parser.add_argument("--output", help="a new folder, say in a bucket (default: a temporary one)")
    parser.add_argument("--storage_options")
    options = parser.parse_args()
    storage = Storage.from_file(options.storage_options) if options.storage_options else Storage()
    with tempfile.TemporaryDirectory() as folder:
        output = Output(absolute(options.output or folder), storage)
        if storage.list(output.uri):
            parser.error(f"{output.uri} is not empty")
        make_run(output, max(options.words // PART_SIZE, 1))
        arguments = [output.uri]
        if options.storage_options:
            arguments += ["--storage_options", options.storage_options]
        for _ in range(REPEATS):
            print(time_opening(arguments))


if __name__ == "__main__":
    main()
