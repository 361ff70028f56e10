"""Check and correct the answers of a run in a browser, the most doubtful first."""

import sys
from collections.abc import Sequence

from hwr_core.io.corrections import FOLDER
from hwr_core.io.output import Output
from hwr_core.io.storage import absolute
from hwr_core.web.review.site import Review
from pipelines.command import Parser, add_storage_option, run_command, storage_of
from pipelines.serving import add_serving_options, serve


def make_parser() -> Parser:
    parser = Parser("review", __doc__)
    parser.add_argument("run", metavar="OUTPUT", help="the output folder of `hwr recognize`")
    add_serving_options(parser)
    add_storage_option(parser)
    return parser


def review(arguments: Sequence[str]) -> int:
    options = make_parser().parse(arguments)
    session = Review(Output(absolute(options.run), storage_of(options)))
    serve(session.site(), options)
    if checked := session.progress()["checked"]:
        print(f"\n{checked:,} word(s) are checked, in {options.run.rstrip('/')}/{FOLDER}.")
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(review, arguments)


if __name__ == "__main__":
    sys.exit(main())
