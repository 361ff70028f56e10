"""Rank a lexicon for each word image, and write the results, their accuracy and a report."""

import argparse
import gc
import hashlib
import logging
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from hwr_core.engine import Engine, Settings, warn_of_unspellable
from hwr_core.io.model_store import locate_model
from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.parts import Plan, plan_parts
from hwr_core.io.storage import absolute
from hwr_core.ranking.fusion import RULES
from hwr_core.systems.catalog import DEFAULT, SYSTEMS, SystemSpec
from hwr_core.version import VERSION
from hwr_core.web.report.page import write_report
from pipelines.command import (
    NOTHING_READ,
    Parser,
    add_reading_options,
    lexicon_format,
    positive,
    run_command,
    storage_of,
    table_format,
)
from pipelines.runtime.progress import progress, summary, words_done
from schemas.results import STATUSES
from schemas.run import Job, ModelRecord, Run

_SECONDS_A_WORD = {DEFAULT: 0.002}
_SECONDS_A_WORD_OTHERWISE = 0.008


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
        help="an image, folder, glob, archive, table or page layout",
    )
    add(
        "--output",
        required=True,
        metavar="URI",
        help="a folder; the same command again goes on where it stopped",
    )
    lexicon = parser.add_mutually_exclusive_group(required=True)
    lexicon.add_argument(
        "--lexicon",
        metavar="URI",
        help="the possible answers: a text file, one on each line, or a table",
    )
    lexicon.add_argument(
        "--lexicon_column",
        metavar="NAME",
        help="the input's column with each word's entries, or their URI",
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
    add("--group_by", metavar="COLUMN", help="also give accuracy for each value of this column")
    add("--overwrite", action="store_true", help="replace an earlier run in the output folder")
    add("--no_report", action="store_true", help="do not write report.html")
    add(
        "--workers",
        type=positive(int),
        metavar="N",
        help="processes of a local run (default: one for each core)",
    )
    add_reading_options(parser)
    return parser


def recognize(arguments: Sequence[str]) -> int:
    start = time.monotonic()
    parser = make_parser()
    options, beam_arguments = parser.parse_own(arguments)
    # Beam takes a second to import, which --help need not wait for, and it logs about connectors that we do not use.
    logging.disable(logging.WARNING)
    gc.disable()
    from pipelines.runtime.runners import Runner
    from transforms.shared_engine import SharedEngine

    gc.freeze()  # Else every collection, and the interpreter's exit, goes over all that Beam imported.
    gc.enable()
    logging.disable(logging.NOTSET)
    runner = Runner(beam_arguments, parser.flags)
    shared = SharedEngine(_settings(options))
    engine, storage = shared.get(), shared.settings.storage
    engine.check_lexicon()
    form, output = (
        table_format(options, options.lexicon_column),
        Output(absolute(options.output), storage),
    )
    with tempfile.NamedTemporaryFile() as listing:
        plan = plan_parts(Inputs(options.input, form, storage), listing, output.listing_uri)
        listing.flush()
        seconds = plan.words * _SECONDS_A_WORD.get(engine.loaded.name, _SECONDS_A_WORD_OTHERWISE)
        pipeline = runner.pipeline(options.workers, seconds, len(plan.parts))
        output.claim(_job(plan, form, engine), listing.name, overwrite=options.overwrite)
    job = output.job()
    assert job is not None
    output = replace(output, format_version=job.format_version)
    done_before = words_done(output, plan.parts)

    _wire(pipeline, plan, form, shared, output)
    with progress(output, plan.parts, done_before), runner.running():
        counters = runner.finish(pipeline)
    if counters is None:
        print("The job was described and staged, not run.")
        return 0

    totals = output.totals()
    warn_of_unspellable(sorted(totals.unspellable), engine.loaded.name)
    run = Run(
        hwr_version=VERSION,
        system=engine.loaded.name,
        models=tuple(ModelRecord(model.name, model.checksum) for model in engine.loaded.models),
        options=_recorded(options, runner.name),
        words=plan.words,
        counts={status: totals.statuses[status] for status in STATUSES},
        accepted=totals.notable["accepted"],
        repeated_ids=plan.repeated_ids,
        truths_not_in_lexicon=totals.notable["truths_not_in_lexicon"],
        seconds=round(time.monotonic() - start, 3),
        stage_seconds={
            name.removesuffix("_ms"): count / 1000
            for name, count in counters.items()
            if name.endswith("_ms")
        },
        format_version=output.format_version,
    )
    if not options.no_report:
        write_report(output, run)
    output.write_run(run)
    print(summary(run, output, done_before, options.output))
    return NOTHING_READ if run.counts["error"] == run.words else 0


def _wire(pipeline: Any, plan: Plan, form: TableFormat, shared: Any, output: Output) -> None:
    from transforms.accuracy import AggregateAccuracy
    from transforms.match import Match
    from transforms.prepare import Prepare
    from transforms.read import ReadParts
    from transforms.score import Score
    from transforms.write import WriteResults

    results = (
        pipeline
        | ReadParts(plan.parts, form, output)
        | Prepare(shared)
        | Score(shared)
        | Match(shared)
    )
    _ = (
        results
        | WriteResults(output)
        | AggregateAccuracy(output, shared.get().loaded.name, shared.settings.top_n)
    )


def _settings(options: argparse.Namespace) -> Settings:
    choice = SystemSpec(
        options.system,
        tuple(map(locate_model, options.model)),
        options.fusion,
        tuple(options.fusion_weights),
    )
    lexicon = None if options.lexicon is None else absolute(options.lexicon)
    return Settings(
        choice,
        lexicon,
        lexicon_format(options),
        options.top_n,
        options.min_confidence,
        storage_of(options),
    )


def _job(plan: Plan, form: TableFormat, engine: Engine) -> Job:
    settings = engine.settings
    ranges = hashlib.sha256(
        ascii([(part.table_name, part.start, part.stop) for part in plan.parts]).encode()
    ).hexdigest()
    identity = {
        "input": [plan.fingerprint, ranges],
        "columns": asdict(form),
        "lexicon": engine.lexicon.checksum() if engine.lexicon else asdict(settings.lexicon_format),
        "system": engine.loaded.name,
        "model": [model.checksum for model in engine.loaded.models],
        "fusion": [settings.choice.fusion, *settings.choice.fusion_weights],
        "top_n": settings.top_n,
        "min_confidence": settings.min_confidence,
    }
    return Job(identity, asdict(form), plan.parts)


def _recorded(options: argparse.Namespace, runner: str) -> dict[str, Any]:
    """Our own options. Beam's are left out, since they can hold credentials."""
    return {name: value for name, value in vars(options).items() if name != "storage_options"} | {
        "runner": runner
    }


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(recognize, arguments)


if __name__ == "__main__":
    sys.exit(main())
