"""Recognition as one step of a user's own pipeline."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import apache_beam as beam

from hwr_core.arguments import (
    LexiconLike,
    ModelLike,
    answer_source,
    list_sources,
    make_settings,
    word_from_element,
)
from hwr_core.errors import InputError
from hwr_core.ranking.confidence import FITTED_MISSING_SHARE
from schemas.results import Result
from transforms.batch import Batch
from transforms.match import Match
from transforms.prepare import Prepare
from transforms.refine import Refine
from transforms.score import Score
from transforms.shared_engine import SharedEngine

_BATCH_WORDS = 64


class Recognize(beam.PTransform):
    """Turns each word into one `hwr_core.Result`, with the status `error` if it cannot be read.

    An element is a pair `(id, image)`, or a mapping with the columns of an input table: `id`,
    `image` or `path`, and optionally `text`, `x0` to `y1`, and a `lexicon` of its own. An image is
    the bytes of a file, or its URI.

    The arguments are those of `hwr_core.Recognizer`. The model and the lexicon or pattern are
    checked here, and loaded once in each worker.
    """

    def __init__(
        self,
        lexicon: LexiconLike | None = None,
        *,
        pattern: str | None = None,
        lists: Mapping[str, LexiconLike] | None = None,
        system: str | None = None,
        model: ModelLike | None = None,
        fusion: str | None = None,
        top_n: int = 10,
        min_confidence: float = 0.0,
        missing_share: float = FITTED_MISSING_SHARE,
        storage_options: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        super().__init__()
        if lists is not None and pattern is None:
            raise InputError("lists go with a pattern.")
        settings = make_settings(
            answer_source(lexicon, pattern, list_sources(lists)),
            system=system,
            model=model,
            fusion=fusion,
            top_n=top_n,
            min_confidence=min_confidence,
            missing_share=missing_share,
            storage_options=storage_options,
        )
        self._engine = SharedEngine(settings)
        self._engine.get().check()

    def expand(self, words: Any) -> Any:
        batches = words | beam.BatchElements(_BATCH_WORDS, _BATCH_WORDS) | beam.Map(_as_batch)
        return (
            batches
            | Prepare(self._engine)
            | Score(self._engine)
            | Match(self._engine)
            | Refine(self._engine)
            | beam.FlatMap(_results)
        )


def _as_batch(elements: Sequence[Any]) -> Batch:
    return Batch([word_from_element(element) for element in elements])


def _results(batch: Batch) -> Iterable[Result]:
    return batch.items
