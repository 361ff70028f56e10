"""Rebuild the report.html of a run, or compare several runs on one page."""

import sys
from collections.abc import Sequence
from itertools import takewhile

from hwr_core.errors import InputError
from hwr_core.io.output import Output
from hwr_core.io.storage import Storage, absolute
from hwr_core.web.report.page import render
from hwr_core.web.report.subject import study
from pipelines.command import Parser, add_storage_option, run_command, storage_of

_OPENING_BYTES = 64


def make_parser() -> Parser:
    parser = Parser("report", __doc__)
    parser.add_argument(
        "runs", nargs="+", metavar="URI", help="the output folders of `hwr recognize`"
    )
    parser.add_argument(
        "--output",
        metavar="URI",
        help="the page (default: report.html or comparison.html in the first folder)",
    )
    add_storage_option(parser)
    return parser


def report(arguments: Sequence[str]) -> int:
    options = make_parser().parse(arguments)
    storage = storage_of(options)
    outputs = [Output(absolute(uri), storage) for uri in options.runs]
    runs = [output.run() for output in outputs]
    if options.output and _is_another_kind_of_file(storage, absolute(options.output)):
        raise InputError(f"{options.output} exists and is not a web page; name an .html file.")
    names = _short_names([output.uri for output in outputs])
    subjects = [
        study(output, run, name, runs_on_page=len(runs))
        for output, run, name in zip(outputs, runs, names, strict=True)
    ]
    file_name = "report.html" if len(runs) == 1 else "comparison.html"
    target = options.output or f"{options.runs[0].rstrip('/')}/{file_name}"
    storage.write(absolute(target), render(subjects).encode(errors="backslashreplace"))
    print(f"Wrote {target}")
    return 0


def _is_another_kind_of_file(storage: Storage, uri: str) -> bool:
    """`hwr export` also takes a run and an --output, so a slip could cost a workbook."""
    if uri.lower().endswith((".html", ".htm")) or not storage.exists(uri) or storage.is_folder(uri):
        return False
    return b"<!doctype html>" not in storage.head(uri, _OPENING_BYTES)


def _short_names(uris: Sequence[str]) -> list[str]:
    """The URIs without the folders that they all lie in."""
    paths = [uri.split("/") for uri in uris]
    levels = zip(*(path[:-1] for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return ["/".join(path[shared:]) for path in paths]


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(report, arguments)


if __name__ == "__main__":
    sys.exit(main())
