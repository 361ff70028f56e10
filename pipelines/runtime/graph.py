"""The stages of a job, in order."""

from typing import Any

from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from transforms.locate import Locate
from transforms.match import Match
from transforms.prepare import Prepare
from transforms.read import ReadParts
from transforms.records import WriteRecords
from transforms.refine import Refine
from transforms.score import Score
from transforms.shared_engine import SharedEngine
from transforms.summarize import Summarize
from transforms.write import WriteResults


def add_stages(pipeline: Any, form: TableFormat, engine: SharedEngine, output: Output) -> None:
    template = engine.settings.template
    batches = pipeline | ReadParts(form, output)
    if template:
        batches |= Locate(engine)
    batches = batches | Prepare(engine) | Score(engine) | Match(engine) | Refine(engine)
    if template:
        batches |= WriteRecords(output, template)
    finished_parts = batches | WriteResults(output)
    _ = finished_parts | Summarize(output, engine.get().loaded.name, engine.settings.top_n)
