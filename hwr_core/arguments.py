"""The forms in which the library takes images, lexicons and models, turned into the engine's own."""

import os
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from PIL import Image

from hwr_core import limits
from hwr_core.arrays import Bytes
from hwr_core.engine import LexiconSource, Settings, WeightedEntries
from hwr_core.errors import InputError
from hwr_core.io.codecs.decode import ImageFile, check_size, scale_to_bytes, to_grey
from hwr_core.io.model_store import locate_model
from hwr_core.io.sources.columns import Columns, TableFormat
from hwr_core.io.storage import Storage, absolute
from hwr_core.systems.catalog import SystemSpec
from schemas.words import Word

PathLike = str | os.PathLike[str]
ImageLike = PathLike | bytes | Image.Image | np.ndarray
LexiconLike = PathLike | Mapping[str, float] | Iterable[str]
ModelLike = PathLike | Sequence[PathLike]


def make_settings(
    lexicon: LexiconLike | None,
    system: str | None,
    model: ModelLike | None,
    fusion: str | None,
    top_n: int,
    min_confidence: float,
    storage_options: Mapping[str, Mapping[str, Any]] | None,
) -> Settings:
    models: list[Any] = (
        list(model) if isinstance(model, list | tuple) else [] if model is None else [model]
    )
    _check_kind("system", system, str | None, "a name")
    _check_kind("top_n", top_n, Integral, "a whole number")
    _check_kind("min_confidence", min_confidence, Real, "a number")
    for name in models:
        _check_kind("model", name, str | os.PathLike, "a name or a folder")
    return Settings(
        SystemSpec(system, tuple(locate_model(os.fspath(name)) for name in models), fusion),
        None if lexicon is None else lexicon_source(lexicon),
        top_n=int(top_n),
        min_confidence=float(min_confidence),
        storage=Storage(storage_options or {}),
    )


def lexicon_source(lexicon: LexiconLike) -> LexiconSource:
    if isinstance(lexicon, str | os.PathLike):
        return absolute(lexicon)
    if hasattr(lexicon, "columns"):  # Going through a data frame gives the names of its columns.
        raise InputError("A lexicon cannot be a whole table; give its column of entries.")
    _check_kind("A lexicon", lexicon, Iterable, "a list, a mapping or a path")
    entries = tuple(lexicon)
    if strays := [entry for entry in entries if not isinstance(entry, str)]:
        raise InputError(f"Lexicon entries must be text, and {strays[0]!r} is not.")
    if not isinstance(lexicon, Mapping):
        return entries
    for weight in lexicon.values():
        _check_kind("A weight", weight, Real | Decimal, "a number")
    return WeightedEntries(entries, tuple(map(float, lexicon.values())))


def _check_kind(name: str, value: object, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {value!r:.80}.")


def grey_of(image: ImageLike, storage: Storage) -> Bytes:
    if isinstance(image, str | os.PathLike):
        image = storage.read(absolute(image), limits.IMAGE_FILE_BYTES)
    if isinstance(image, bytes | bytearray | memoryview):
        return ImageFile(bytes(image)).grey(None, limits.WORD_PIXELS)
    if isinstance(image, np.ndarray):
        image = image[:, :, 0] if image.shape[2:] == (1,) else image
        if (
            not (image.ndim == 2 or image.shape[2:] in ((2,), (3,), (4,)))
            or image.dtype.kind not in "buif"
        ):
            raise InputError(
                f"An image array is (height, width) or (height, width, 1 to 4) numbers, not {image.shape}."
            )
        check_size(image.shape[1], image.shape[0], limits.WORD_PIXELS)
        image = Image.fromarray(
            image if image.dtype == np.uint8 and image.max() > 1 else scale_to_bytes(image)
        )
    if not isinstance(image, Image.Image):
        raise InputError(
            f"An image is a path, bytes, a Pillow image or an array, not {type(image).__name__}."
        )
    check_size(*image.size, limits.WORD_PIXELS)
    try:
        return to_grey(image)
    except OSError as error:
        raise InputError(f"The image is damaged or cut short ({error}).") from error


def word_from_element(element: Any) -> Word:
    """The word in an element of a user's pipeline; see `transforms.Recognize`."""
    if isinstance(element, tuple) and len(element) == 2 and not hasattr(element, "_asdict"):
        element = {"id": element[0], "image": element[1]}
    row = element._asdict() if hasattr(element, "_asdict") else element
    if not isinstance(row, Mapping) or "id" not in row:
        raise InputError(
            f"An element must be a pair (id, image) or a mapping with an id, not {element!r:.80}."
        )
    row = {
        name: os.fspath(cell) if isinstance(cell, os.PathLike) else cell
        for name, cell in row.items()
    }
    row.setdefault("image", None)
    form = TableFormat(lexicon=None if row.get("lexicon") is None else "lexicon")
    return Columns(form, list(row), absolute("element"), "element").word(row, 1)
