"""Recognition as one step of a user's own pipeline."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import apache_beam as beam

from hwr_core.arguments import LexiconLike, ModelLike, make_settings, word_from_element
from schemas.results import Result
from transforms.batch import Batch
from transforms.match import Match
from transforms.prepare import Prepare
from transforms.refine import Refine
from transforms.score import Score
from transforms.shared_engine import SharedEngine

_BATCH_WORDS = 64


class Recognize(beam.PTransform):
    """Turns each word into one `hwr_core.Result`. A word that cannot be read gives a result with the status `error`.

    An element is a pair `(id, image)`, or a mapping with the columns of an input table: `id`, `image` or `path`, and
    optionally `text`, `x0` to `y1`, and a `lexicon` of its own. An image is the bytes of a file, or its URI.

    The arguments are those of `hwr_core.Recognizer`. The model and the lexicon are checked here, and loaded once in
    each worker.
    """

    def __init__(
        self,
        lexicon: LexiconLike | None = None,
        *,
        system: str | None = None,
        model: ModelLike | None = None,
        fusion: str | None = None,
        top_n: int = 10,
        min_confidence: float = 0.0,
        storage_options: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        super().__init__()
        self._engine = SharedEngine(
            make_settings(lexicon, system, model, fusion, top_n, min_confidence, storage_options)
        )
        self._engine.get().check_lexicon()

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
