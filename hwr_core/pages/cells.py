"""What the `locate` stage hands on. This module is light: it does not import OpenCV."""

from dataclasses import dataclass

from hwr_core.imaging.crop import Crop
from schemas.template import Cell
from schemas.words import Word


@dataclass(frozen=True)
class Located:
    """A cell of a page, with one of: its pixels, the verdict on its tick, or an error."""

    cell: Cell
    crop: Crop | None = None
    ticked: float | None = None
    """The probability that a tick box is marked."""
    error: str | None = None


@dataclass(frozen=True)
class CutWord:
    """A word whose pixels are already cut from its page."""

    word: Word
    crop: Crop
