"""A job from its listing to its `run.json`: claim the output, run the pipeline, and sum up."""

import hashlib
import tempfile
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import IO, Any

from hwr_core.answer_book import warn_of_unspellable
from hwr_core.engine import Engine
from hwr_core.errors import InputError, warn
from hwr_core.io import claim, corrections
from hwr_core.io.lease import Lease, refuse_if_in_use
from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.parts import PartReader, Plan, plan_parts
from hwr_core.io.storage import absolute
from hwr_core.pages.whole_pages import warn_of_whole_pages
from hwr_core.ranking.confidence import FITTED_MISSING_SHARE
from hwr_core.settings import PatternSource, Settings
from hwr_core.systems.catalog import DEFAULT
from hwr_core.version import VERSION
from hwr_core.web.report.page import write_report
from pipelines.runtime.graph import add_stages
from pipelines.runtime.progress import Progress, rows_done, showing
from pipelines.runtime.runners import Runner
from schemas.results import STATUSES
from schemas.run import Job, ModelRecord, Run
from schemas.words import Part
from transforms.shared_engine import SharedEngine

# Rough times on one core, which serve only to choose the number of local processes.
_SECONDS_A_WORD = 0.002
_SECONDS_A_WORD_IN_OTHER_SYSTEMS = 0.008
_SECONDS_A_PAGE = 0.5

_ROWS_LOOKED_AT = 3


@dataclass(frozen=True)
class Request:
    """What the command was asked to do."""

    inputs: Sequence[str]
    form: TableFormat
    settings: Settings
    output: Output
    overwrite: bool
    report: bool
    workers: int | None
    options: Mapping[str, Any]
    """As `run.json` records them."""
    started: float
    """By `time.monotonic`."""


@dataclass(frozen=True)
class Outcome:
    run: Run
    progress: Progress


def run_job(request: Request, runner: Runner) -> Outcome | None:
    """Do what is left of the job. Returns None if Beam's options ask only for it to be staged."""
    shared = SharedEngine(request.settings)
    engine = shared.get()
    engine.check()
    output = request.output
    earlier = claim.earlier_job(output, overwrite=request.overwrite)
    refuse_if_in_use(output)

    with ExitStack() as stack:
        # Every mistake in the call is found before anything is written.
        if runner.only_stages and request.overwrite:
            raise InputError(
                "--overwrite would remove the earlier results for a job that is only staged; "
                "leave it out, or give another --output."
            )
        listing = stack.enter_context(tempfile.NamedTemporaryFile())
        plan = _plan(request, listing, earlier)
        job = _describe_job(request, engine, plan)
        if earlier:
            claim.check_same_job(output, earlier, job)
            output = replace(output, format_version=earlier.format_version)
        seconds = _expected_seconds(plan, engine)
        extras = _extras_needed(request, engine)
        pipeline = stack.enter_context(
            runner.pipeline(request.workers, seconds, len(plan.parts), extras)
        )

        lease = stack.enter_context(Lease(output))
        output = lease.output
        _claim(output, job, earlier, overwrite=request.overwrite)
        if not plan.kept:
            output.storage.copy_in(listing.name, output.listing_uri)
        if template := request.settings.template:
            output.write_template(template)
        else:
            _warn_of_whole_pages(plan.parts[0], request)

        count_done = partial(rows_done, output, plan.parts)
        progress = Progress(plan.words, count_done(), "pages" if template else "words")
        add_stages(pipeline, request.form, shared, output)
        with showing(progress, count_done):
            counters = runner.run(pipeline, lease)
        if counters is None:
            return None

        run = _describe_run(request, engine, plan, output, counters)
        if request.report:
            write_report(output, run)
        output.write_run(run)
        return Outcome(run, progress)


def _plan(request: Request, listing: IO[bytes], earlier: Job | None) -> Plan:
    """Divide the input into parts. An earlier attempt's listing is kept if it still holds."""
    inputs = Inputs(request.inputs, request.form, request.output.storage)
    earlier_plan = Plan(earlier.parts, earlier.identity["input"][0]) if earlier else None
    plan = plan_parts(
        inputs,
        listing,
        request.output.listing_uri,
        earlier=earlier_plan,
        whole_pages=request.settings.template is not None,
    )
    listing.flush()
    return plan


def _claim(output: Output, job: Job, earlier: Job | None, *, overwrite: bool) -> None:
    if claim.earlier_job(output, overwrite=overwrite) != earlier:
        raise InputError(
            f"Another command changed {output.uri} while this one listed its input; give it again."
        )
    if earlier:
        claim.remove_partial_files(output)
    else:
        _warn_of_corrections_to_another_input(output, job)
        claim.start_anew(output, job)


def _warn_of_corrections_to_another_input(output: Output, job: Job) -> None:
    """Corrections follow their ids, and another batch of scans often has the same file names."""
    replaced = output.job()
    if replaced is None or replaced.identity["input"] == job.identity["input"]:
        return
    folder = f"{output.uri}/{corrections.FOLDER}"
    if output.storage.list(folder, depth=1):
        warn(
            f"The input has changed, and the corrections in {folder} will apply to the new words "
            "that have the same ids. If those are other words, move that folder away before you "
            "review, export or adapt."
        )


def _warn_of_whole_pages(part: Part, request: Request) -> None:
    storage = request.output.storage
    first_rows = replace(part, stop=min(part.stop, part.start + _ROWS_LOOKED_AT))
    warn_of_whole_pages(PartReader(request.form, storage).read(first_rows), Files(storage))


def _describe_job(request: Request, engine: Engine, plan: Plan) -> Job:
    """Stored jobs are compared with this, so the way that a value is computed can never change."""
    settings = engine.settings
    ranges = ascii([(part.table_name, part.start, part.stop) for part in plan.parts])
    identity = {
        "input": [plan.fingerprint, hashlib.sha256(ranges.encode()).hexdigest()],
        "columns": request.form.record(),
        "lexicon": engine.answers.checksum() or asdict(settings.lexicon_format),
        "system": engine.loaded.name,
        "model": [model.checksum for model in engine.loaded.models],
        "fusion": [settings.choice.fusion, *settings.choice.fusion_weights],
        "top_n": settings.top_n,
        "min_confidence": settings.min_confidence,
    }
    if engine.pages:
        identity["template"] = engine.pages.checksum
    if settings.missing_share != FITTED_MISSING_SHARE:
        identity["missing_share"] = settings.missing_share
    inputs = tuple(map(absolute, request.inputs))
    return Job(identity, request.form.record(), plan.parts, inputs)


def _expected_seconds(plan: Plan, engine: Engine) -> float:
    if engine.pages:
        return plan.words * _SECONDS_A_PAGE
    if engine.loaded.name == DEFAULT:
        return plan.words * _SECONDS_A_WORD
    return plan.words * _SECONDS_A_WORD_IN_OTHER_SYSTEMS


def _extras_needed(request: Request, engine: Engine) -> set[str]:
    """The extras of hwr's package that workers need, as far as the command shows."""
    extras = set()
    uris = [*request.inputs, request.output.uri, *_files_named(request.settings)]
    if "s3" in request.output.storage.options or any(uri.startswith("s3://") for uri in uris):
        extras.add("s3")
    if {"ppocr", "cascade"} & set(engine.loaded.name.split("+")):
        extras.add("ppocr")
    return extras


def _files_named(settings: Settings) -> list[str]:
    """The URIs of the models, lexicons, reference page and labels, which every worker opens."""
    sources: list[object] = [*settings.choice.models, settings.lexicon, settings.labels]
    if isinstance(settings.lexicon, PatternSource):
        sources += [source for _, source in settings.lexicon.lists]
    if template := settings.template:
        sources.append(template.image)
        sources += [field.lexicon for _, field in template.all_fields()]
        sources += [uri for _, uri in template.lists]
    return [source for source in sources if isinstance(source, str)]


def _describe_run(
    request: Request, engine: Engine, plan: Plan, output: Output, counters: Counter[str]
) -> Run:
    totals = output.totals()
    warn_of_unspellable(sorted(totals.unspellable), engine.loaded.name)
    stage_seconds = {
        name.removesuffix("_ms"): count / 1000
        for name, count in counters.items()
        if name.endswith("_ms")
    }
    return Run(
        hwr_version=VERSION,
        system=engine.loaded.name,
        models=tuple(ModelRecord(model.name, model.checksum) for model in engine.loaded.models),
        options=request.options,
        words=totals.statuses.total(),
        counts={status: totals.statuses[status] for status in STATUSES},
        accepted=totals.accepted,
        repeated_ids=plan.repeated_ids,
        truths_not_in_lexicon=totals.truths_not_in_lexicon,
        seconds=round(time.monotonic() - request.started, 3),
        stage_seconds=stage_seconds,
        pages=plan.words if engine.pages else None,
        format_version=output.format_version,
    )
