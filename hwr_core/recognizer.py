"""The library: one image and its possible answers in, a ranking out."""

import functools
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from PIL import Image

from hwr_core import limits
from hwr_core.arguments import (
    LexiconLike,
    ModelLike,
    PathLike,
    answer_source,
    check_kind,
    list_sources,
    make_settings,
)
from hwr_core.engine import Engine
from hwr_core.errors import InputError
from hwr_core.io.sources.images import ImageLike, crop_of
from hwr_core.io.storage import absolute
from hwr_core.lexicon.answers import Answers
from hwr_core.pages.template_file import read_template, resolve_paths
from hwr_core.ranking.confidence import FITTED_MISSING_SHARE
from hwr_core.web.drawing import draw_reading
from schemas.results import Result
from schemas.words import Word

_TEMPLATES_KEPT = 4


class Recognizer:
    r"""Ranks the possible answers for images of single words, or for the cells of a page.

    Making one loads its model, so keep it. Threads may share it.

    >>> Recognizer(["Paris", "Lyon", "Marseille"]).read("word.png").prediction  # doctest: +SKIP
    'Lyon'

    Args:
        lexicon: The possible answers: a list, a mapping from each to its weight, or the path or URI
            of a lexicon file. It may be left out if every call gives its own.
        pattern: In place of a lexicon, a regular expression that the whole answer matches.
        lists: Lexicons by name. In a pattern, `\L<name>` stands for any entry of one.
        system: As `--system`. By default `sequence`, or the system that `model` is for.
        model: The name of a shipped model, or the folder of a trained one; a list for a fusion.
        fusion: How a system `a+b` is combined: `borda`, `sum` (the default), `product` or
            `weighted`.
        top_n: How many candidates a result has at most.
        min_confidence: The least confidence of a result that is `accepted`.
        missing_share: The share of the words that you expect not to be among the answers.
        storage_options: fsspec's options for each protocol, like `{"s3": {"anon": True}}`.

    Raises:
        InputError: If the system, the model, the lexicon or the pattern cannot be used.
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
        self._lists = list_sources(lists)
        settings = make_settings(
            answer_source(lexicon, pattern, self._lists),
            system=system,
            model=model,
            fusion=fusion,
            top_n=top_n,
            min_confidence=min_confidence,
            missing_share=missing_share,
            storage_options=storage_options,
        )
        self._engine = Engine(settings)
        self._engine.check()
        self._page_stage = functools.lru_cache(_TEMPLATES_KEPT)(self._engine.page_stage)

    def read(
        self, image: ImageLike, lexicon: LexiconLike | None = None, *, pattern: str | None = None
    ) -> Result:
        """Read one word from a path or URI, the bytes of an image file, a Pillow image or an array.

        `lexicon` or `pattern` replaces the recognizer's own for this word. The result's `id` is the
        path, if one was given.

        Raises:
            InputError: If the image cannot be read, or the lexicon or pattern cannot be used.
        """
        answers = self._answers(lexicon, pattern)
        crop = crop_of(image, self._engine.settings.storage)
        return self._engine.read(_word_for(image), crop, answers).result

    def draw(
        self, image: ImageLike, lexicon: LexiconLike | None = None, *, pattern: str | None = None
    ) -> Image.Image:
        """A picture of how the word was read: its primitives, its characters and the scores."""
        answers = self._answers(lexicon, pattern)
        crop = crop_of(image, self._engine.settings.storage)
        result, alignment = self._engine.read(_word_for(image), crop, answers)
        return draw_reading(crop, result, alignment)

    def read_page(
        self, image: ImageLike, template: PathLike, *, page: int | None = None
    ) -> list[Result]:
        """Read each field and table cell of one page.

        Args:
            image: As for `read`.
            template: The path or URI of a `template.json`, which gives each field its answers.
            page: Which page of a PDF or TIFF, from 1.

        Raises:
            InputError: If the image or the template cannot be read, or the page does not fit.
        """
        check_kind("template", template, str | os.PathLike, "the path or URI of a template.json")
        check_kind("page", page, Integral | None, "a whole number")
        storage = self._engine.settings.storage
        uri = absolute(template)
        resolved = resolve_paths(read_template(storage, uri), uri)
        crop = crop_of(image, storage, page, limits.PAGE_PIXELS)
        word = _word_for(image)
        word = replace(word, page=page, source=word.id or None)
        cells = self._page_stage(resolved).locate_page(word, crop)
        results = self._engine.read_cells(cells, resolved)
        if results[0].field is None and results[0].error:
            raise InputError(results[0].error)
        return results

    def _answers(self, lexicon: LexiconLike | None, pattern: str | None) -> Answers:
        book = self._engine.answers
        source = answer_source(lexicon, pattern, self._lists)
        if source is not None:
            answers = book.load(source)
            book.check(answers)
            return answers
        if book.default is None:
            raise InputError(
                "There is no lexicon or pattern: give one to Recognizer(...) or to this call."
            )
        return book.default


def _word_for(image: ImageLike) -> Word:
    return Word(os.fspath(image) if isinstance(image, str | os.PathLike) else "")
