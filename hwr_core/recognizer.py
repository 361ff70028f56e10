"""The library: one image and a lexicon in, a ranking out."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PIL import Image

from hwr_core.arguments import (
    ImageLike,
    LexiconLike,
    ModelLike,
    lexicon_source,
    make_settings,
)
from hwr_core.engine import Engine, Pending
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.io.sources.images import crop_of
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.systems.interface import Matched, refine_doubtful
from hwr_core.web.drawing import draw_reading
from schemas.results import Result
from schemas.words import Word


class Recognizer:
    """Ranks a lexicon for images of single words. Making one loads its model, so keep it; threads may share it.

    >>> Recognizer(["Paris", "Lyon", "Marseille"]).read("word.png").prediction  # doctest: +SKIP
    'Lyon'

    Args:
        lexicon: The possible answers: a list, a mapping from each to its weight, or the path or URI of a lexicon
            file. It may be left out if every call gives its own.
        system: As `--system`. By default `sequence`, or the system that `model` is for.
        model: The name of a shipped model, or the folder of a trained one; a list of them for a fusion.
        fusion: How a system `a+b` is combined: `borda`, `sum` (the default), `product` or `weighted`.
        top_n: How many candidates a result has at most.
        min_confidence: The least confidence of a result that is `accepted`.
        storage_options: fsspec's options for each protocol, like `{"s3": {"anon": True}}`.

    Raises:
        InputError: If the system, the model or the lexicon cannot be used.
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
        self._engine = Engine(
            make_settings(lexicon, system, model, fusion, top_n, min_confidence, storage_options)
        )
        self._engine.check_lexicon()

    def read(self, image: ImageLike, lexicon: LexiconLike | None = None) -> Result:
        """Read one word from a path or URI, the bytes of an image file, a Pillow image or an array.

        `lexicon` replaces the recognizer's own for this word. The result's `id` is the path, if one was given.

        Raises:
            InputError: If the image or the lexicon cannot be read.
        """
        return self._read(image, lexicon)[0]

    def draw(self, image: ImageLike, lexicon: LexiconLike | None = None) -> Image.Image:
        """A picture of how the word was read: its primitives, the segments chosen for the answer, and the scores."""
        result, crop, scored = self._read(image, lexicon)
        alignment = (
            self._engine.system.align(scored.payload, result.prediction)
            if scored and result.prediction
            else None
        )
        return draw_reading(crop.grey, result, alignment)

    def _read(
        self, image: ImageLike, lexicon: LexiconLike | None
    ) -> tuple[Result, Crop, Pending | None]:
        engine, entries = self._engine, self._lexicon(lexicon)
        crop = crop_of(image, engine.settings.storage)
        item = engine.prepare_crop(
            Word(os.fspath(image) if isinstance(image, str | os.PathLike) else ""), crop
        )
        if isinstance(item, Result):
            return item, crop, None
        top_n = engine.settings.top_n
        (scored,) = engine.system.score([item.payload])
        matched = Matched(scored, entries, engine.system.match(scored, entries, top_n))
        (matched,) = refine_doubtful(engine.system, [matched], top_n)
        return engine.answer(item, matched), crop, replace(item, payload=matched.scored)

    def _lexicon(self, given: LexiconLike | None) -> Lexicon:
        if given is not None:
            lexicon = self._engine.lexicon_from(lexicon_source(given))
            self._engine.check_lexicon(lexicon)
            return lexicon
        if self._engine.lexicon is None:
            raise InputError("There is no lexicon: give one to Recognizer(...) or to this call.")
        return self._engine.lexicon
