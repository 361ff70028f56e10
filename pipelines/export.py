"""Write a run's answers, with the corrections applied and marked, for other programs."""

import argparse
import posixpath
import sys
import tempfile
from collections.abc import Iterator, Sequence

import pyarrow as pa

from hwr_core.errors import InputError, StoreError, warn
from hwr_core.io.export import tables
from hwr_core.io.export.layouts import write_layouts
from hwr_core.io.export.reviewed import reviewed_parts, reviewed_records
from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.storage import absolute
from pipelines.command import Parser, add_storage_option, run_command, storage_of
from schemas.run import Run

INCOMPLETE = 1
"""The exit status if a layout file had to be left out."""

_WRITERS = {".xlsx": tables.write_xlsx, ".csv": tables.write_csv, ".parquet": tables.write_parquet}
_UNWRITTEN_SUFFIXES = (".xls", ".ods", ".tsv", ".txt", ".json", ".jsonl", ".xml", ".zip", ".gz")
"""Whoever gives one of these wants a file, and should not get a folder of that name."""
_FOLDERS_OF_A_RUN = ("results", "records", "accuracy", "corrections", "_job")
_FAILURES_SHOWN = 10


def make_parser() -> Parser:
    parser = Parser("export", __doc__)
    add = parser.add_argument
    add("run", metavar="OUTPUT", help="the output folder of `hwr recognize`")
    add(
        "--output",
        required=True,
        metavar="URI",
        help="a .xlsx, .csv or .parquet file, or a folder for PAGE and ALTO files",
    )
    add("--cells", action="store_true", help="with a template: a row for each cell, not record")
    add(
        "--plain_csv",
        action="store_true",
        help="CSV for programs: no byte order mark, and no apostrophe before a text like =1+1",
    )
    add(
        "--input",
        nargs="+",
        metavar="URI",
        help="where the PAGE or ALTO files are now (default: where the job read them)",
    )
    add("--overwrite", action="store_true", help="replace files that exist")
    add_storage_option(parser)
    return parser


def export(arguments: Sequence[str]) -> int:
    options = make_parser().parse(arguments)
    output = Output(absolute(options.run), storage_of(options))
    run = output.run()
    target = absolute(options.output)
    suffix = posixpath.splitext(target)[1].lower()
    if suffix in _UNWRITTEN_SUFFIXES:
        raise InputError(
            f"Cannot write {suffix}; name a .xlsx, .csv or .parquet file, or a folder."
        )
    if options.plain_csv and suffix != ".csv":
        raise InputError("--plain_csv needs an --output that ends in .csv.")
    if f"{target}/".startswith(tuple(f"{output.uri}/{name}/" for name in _FOLDERS_OF_A_RUN)):
        raise InputError(f"{options.output} would lie among the run's own files; put it elsewhere.")
    if suffix in _WRITERS:
        return _export_table(output, run, target, suffix, options)
    return _export_layouts(output, run, target, options)


def _export_table(
    output: Output, run: Run, target: str, suffix: str, options: argparse.Namespace
) -> int:
    if options.input:
        raise InputError("--input is only for a folder of PAGE or ALTO files.")
    if output.storage.is_folder(target):
        raise InputError(f"{options.output} is a folder; name a file.")
    if output.storage.exists(target) and not options.overwrite:
        raise InputError(f"{options.output} exists; give --overwrite to replace it.")
    template = None if options.cells else output.template()
    rows = 0
    reviewed = 0

    def counted_tables() -> Iterator[pa.Table]:
        nonlocal rows, reviewed
        for _, results in reviewed_parts(output, run):
            table = results if template is None else reviewed_records(results, template)
            rows += len(table)
            reviewed += len(results) - results["review"].null_count
            yield table

    write = tables.write_plain_csv if options.plain_csv else _WRITERS[suffix]
    try:
        with tempfile.NamedTemporaryFile() as file:
            write(counted_tables(), file)
            file.flush()
            output.storage.copy_in(file.name, target)
    except StoreError:
        raise
    except OSError as error:
        raise StoreError(
            f"Cannot write in {tempfile.gettempdir()} ({error.strerror or error}); "
            "set TMPDIR to a folder with room for the export."
        ) from error
    if errors := run.counts["error"]:
        unit = "word(s)" if run.pages is None else "page(s) or cell(s)"
        warn(f"{errors:,} {unit} could not be read; the column `error` gives the causes.")
    kind = "row(s)" if template is None else "record(s)"
    print(f"Wrote {rows:,} {kind}, with {reviewed:,} reviewed word(s), to {options.output}")
    return 0


def _export_layouts(output: Output, run: Run, folder: str, options: argparse.Namespace) -> int:
    storage = output.storage
    job = output.job()
    uris = options.input or (job and job.inputs) or run.options["input"]
    form = TableFormat(**job.columns) if job else TableFormat()
    try:
        layouts = list(Inputs(uris, form, storage).layout_files())
    except InputError as error:
        raise InputError(f"{error} If the PAGE or ALTO files have moved, give --input.") from error
    if not layouts or output.template() is not None:
        raise InputError(
            f"{options.run} was not read from PAGE or ALTO files, so there are none to fill in; "
            "name a .xlsx, .csv or .parquet file."
        )
    if storage.exists(folder) and not storage.is_folder(folder):
        raise InputError(f"{options.output} is a file; name a folder.")
    if not options.overwrite and storage.list(folder):
        raise InputError(f"{options.output} is not empty; give --overwrite to write into it.")

    written = write_layouts(output, run, layouts, folder)
    for failure in written.failures[:_FAILURES_SHOWN]:
        warn(f"Left out: {failure}")
    left_out = f"; {len(written.failures):,} left out" if written.failures else ""
    print(f"Wrote {written.files:,} layout file(s) to {options.output}{left_out}")
    return INCOMPLETE if written.failures else 0


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(export, arguments)


if __name__ == "__main__":
    sys.exit(main())
