"""Rebuild the report.html of a run, or compare several runs on one page."""

import os.path
import sys
from collections.abc import Sequence

from hwr_core.io.output import Output
from hwr_core.io.storage import absolute
from hwr_core.web.report.digest import GALLERY_SIZE
from hwr_core.web.report.page import render, study
from pipelines.command import Parser, add_storage_option, run_command, storage_of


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
    shared = os.path.commonpath([output.uri for output in outputs]).rfind("/") + 1
    gallery_size = max(GALLERY_SIZE // len(outputs) // 6, 1) * 6
    page = render(
        [
            study(output, run, output.uri[shared:], gallery_size)
            for output, run in zip(outputs, runs, strict=True)
        ]
    )
    target = (
        options.output
        or f"{options.runs[0].rstrip('/')}/{'report' if len(outputs) == 1 else 'comparison'}.html"
    )
    storage.write(absolute(target), page.encode(errors="backslashreplace"))
    print(f"Wrote {target}")
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(report, arguments)


if __name__ == "__main__":
    sys.exit(main())
