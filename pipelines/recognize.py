"""Read word images or pages, and write the answers, their accuracy and a report."""

import argparse
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from hwr_core.errors import InputError
from hwr_core.io.model_store import locate_model
from hwr_core.io.output import Output
from hwr_core.io.storage import absolute
from hwr_core.ranking.confidence import FITTED_MISSING_SHARE
from hwr_core.ranking.fusion import RULES
from hwr_core.settings import Settings
from hwr_core.systems.catalog import DEFAULT, SYSTEMS, SystemSpec
from pipelines.answers import add_answer_options, answer_settings, recorded_answers
from pipelines.command import (
    NOTHING_READ,
    Parser,
    add_reading_options,
    positive,
    run_command,
    table_format,
)
from pipelines.runtime.startup import import_beam
from pipelines.runtime.summary import summary


def make_parser() -> Parser:
    parser = Parser(
        "recognize",
        __doc__,
        "Any option of Apache Beam may follow, such as --runner=FlinkRunner; see docs/clusters.md.",
    )
    add = parser.add_argument
    add(
        "--input",
        required=True,
        nargs="+",
        metavar="URI",
        help="an image, PDF, folder, glob, archive, table or page layout",
    )
    add(
        "--output",
        required=True,
        metavar="URI",
        help="a folder; the same command again goes on where it stopped",
    )
    add(
        "--system",
        metavar="NAME",
        help=f"one of {', '.join(SYSTEMS)}, or several as a+b (default: {DEFAULT})",
    )
    add(
        "--model",
        nargs="+",
        default=(),
        metavar="NAME_OR_URI",
        help="weights other than the system's own, like sequence-open",
    )
    add("--fusion", metavar="RULE", help=f"how a+b is combined: {', '.join(RULES)} (default: sum)")
    add(
        "--fusion_weights",
        nargs="+",
        type=float,
        default=(),
        metavar="W",
        help="for the weighted rule, one for each system",
    )
    add(
        "--top_n",
        type=int,
        default=10,
        metavar="N",
        help="candidates for each word (default: %(default)s)",
    )
    add(
        "--min_confidence",
        type=float,
        default=0.0,
        metavar="P",
        help="the least confidence that is accepted (default: 0)",
    )
    add(
        "--missing_share",
        type=float,
        default=FITTED_MISSING_SHARE,
        metavar="P",
        help="the share of words that you expect to be outside the lexicon (default: %(default)s)",
    )
    add("--group_by", metavar="COLUMN", help="also give accuracy for each value of this column")
    add(
        "--labels",
        metavar="URI",
        help="with --template: a table of cells' true text, with the columns source, page, table, "
        "row, field and text",
    )
    add("--overwrite", action="store_true", help="replace an earlier run in the output folder")
    add("--no_report", action="store_true", help="do not write report.html")
    add(
        "--workers",
        type=positive(int),
        metavar="N",
        help="processes of a local run (default: one for each core)",
    )
    add_answer_options(parser)
    add_reading_options(parser)
    return parser


def recognize(arguments: Sequence[str], *, owns_process: bool = False) -> int:
    started = time.monotonic()
    parser = make_parser()
    options, beam_arguments = parser.parse_own(arguments)

    # Beam takes seconds to import, which --help and a mistyped flag need not wait for.
    import_beam(lean=owns_process and not beam_arguments)
    from pipelines.runtime.job import Request, run_job
    from pipelines.runtime.runners import Runner

    runner = Runner(beam_arguments, parser.flags)
    settings = _settings(options)
    request = Request(
        inputs=options.input,
        form=table_format(options, options.lexicon_column),
        settings=settings,
        output=Output(absolute(options.output), settings.storage),
        overwrite=options.overwrite,
        report=not options.no_report,
        workers=options.workers,
        options=_recorded(options, runner.name),
        started=started,
    )
    outcome = run_job(request, runner)
    if outcome is None:
        print("The job was described and staged, not run.")
        return 0
    print(summary(outcome.run, request.output, outcome.progress, options.output))
    return NOTHING_READ if outcome.run.counts["error"] == outcome.run.words else 0


def _settings(options: argparse.Namespace) -> Settings:
    if options.labels is not None and options.template is None:
        raise InputError(
            "--labels goes with --template. A word's truth is its input's column text."
        )
    models = tuple(map(locate_model, options.model))
    return replace(
        answer_settings(options),
        choice=SystemSpec(options.system, models, options.fusion, tuple(options.fusion_weights)),
        top_n=options.top_n,
        min_confidence=options.min_confidence,
        missing_share=options.missing_share,
        labels=None if options.labels is None else absolute(options.labels),
    )


def _recorded(options: argparse.Namespace, runner: str) -> dict[str, Any]:
    """Our own options. Beam's and the stores' are left out, since they can hold credentials."""
    recorded = {**vars(options), **recorded_answers(options), "runner": runner}
    del recorded["storage_options"]
    return recorded


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(partial(recognize, owns_process=arguments is None), arguments)


if __name__ == "__main__":
    sys.exit(main())
