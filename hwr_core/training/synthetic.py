"""Synthetic words: invented texts, written glyph by glyph with an unsteady pen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes
from hwr_core.lexicon.alphabet import plain_form
from hwr_core.training.glyphs import CAPITAL_HEIGHT, Glyph, Hand
from hwr_core.training.pen import PenHand
from hwr_core.training.texts import invent_number, invent_words, pick, pick_weighted

_NUMBER_SHARE = 0.52
"""Of the synthetic words. Numbers are short, so they take a far smaller share of the time."""
_HANDS_FOR_WORDS = {"script": 0.62, "pen": 0.16, "letters": 0.11, "capitals": 0.07, "type": 0.04}
_HANDS_FOR_NUMBERS = {"pen": 0.52, "letters": 0.28, "script": 0.2}
_SPREAD_OUT_SHARE = 0.12
_MARGIN = 2


@dataclass(frozen=True)
class Written:
    """`text` as the hand could write it. `placed` has each glyph with its corner in `ink`."""

    text: str
    ink: Bytes
    placed: tuple[tuple[str, Glyph, int, int], ...]


@dataclass(frozen=True)
class _MixedHand:
    """Takes each glyph from the first of `hands` that has it."""

    hands: Sequence[Hand]

    def glyph(self, char: str, rng: np.random.Generator) -> Glyph | None:
        return next(filter(None, (hand.glyph(char, rng) for hand in self.hands)), None)


@dataclass(frozen=True)
class _Digits:
    """The digits alone of a hand."""

    hand: Hand

    def glyph(self, char: str, rng: np.random.Generator) -> Glyph | None:
        return self.hand.glyph(char, rng) if char.isdigit() else None


@dataclass(frozen=True)
class Synthesis:
    """What synthetic words are made from, and the share of all training words that they are."""

    vocabularies: Sequence[Sequence[str]] = ()
    script_faces: Sequence[Hand] = ()
    type_faces: Sequence[Hand] = ()
    letters: Hand | None = None
    share: float = 0.0

    def word(
        self, vocabularies: Sequence[Sequence[str]], rng: np.random.Generator
    ) -> Written | None:
        """An invented text, composed from isolated letters, drawn, or rendered in a font."""
        if rng.random() < _NUMBER_SHARE:
            return self.number(invent_number(rng), rng)
        text = invent_words(vocabularies, rng)
        kind = pick_weighted(_HANDS_FOR_WORDS, rng)
        if kind == "pen":
            return write(text, PenHand(rng), rng)
        if self.letters and (kind in ("letters", "capitals") or not self.script_faces):
            return write(text.upper() if kind == "capitals" else text, self.letters, rng)
        faces = self.type_faces if kind == "type" and self.type_faces else self.script_faces
        # Few people join ornate capitals, so a word in capitals gets the plainest of a few fonts.
        choices = [pick(faces, rng) for _ in range(3 if text.isupper() else 1)]
        hand = min(choices, key=lambda face: _capital_width(face, rng))
        if rng.random() < 0.5 and any(char.isdigit() for char in text):
            hand = _MixedHand([_Digits(PenHand(rng)), hand])
        return write(text, hand, rng)

    def number(self, text: str, rng: np.random.Generator) -> Written | None:
        """A text that is mostly digits. One hand's missing glyphs come from the others."""
        hands: dict[str, Hand] = {"pen": PenHand(rng)}
        if self.letters:
            hands["letters"] = self.letters
        if self.script_faces:
            hands["script"] = pick(self.script_faces, rng)
        first = hands.get(pick_weighted(_HANDS_FOR_NUMBERS, rng), hands["pen"])
        others = list(hands.values())[:: pick((1, -1), rng)]
        return write(text, _MixedHand([first, *others]), rng, unsteadiness=1.4)


def write(
    text: str, hand: Hand, rng: np.random.Generator, unsteadiness: float = 1.0
) -> Written | None:
    """Write `text` without the accents and characters that `hand` lacks; None if none is left."""
    unit = unsteadiness * CAPITAL_HEIGHT
    spread_out = rng.random() < _SPREAD_OUT_SHARE
    spacing = unit * (rng.uniform(0.05, 0.4) if spread_out else rng.uniform(-0.07, 0.03))
    wobble = unit * rng.uniform(0, 0.045)
    pen = 0.0
    written = ""
    placed = []
    for char in text:
        if char == " ":
            pen += CAPITAL_HEIGHT * rng.uniform(0.45, 0.9) + max(spacing, 0)
            written += char
            continue
        glyph = hand.glyph(char, rng)
        if glyph is None and (base := plain_form(char.lower())[:1]):
            char = base.upper() if char.isupper() else base
            glyph = hand.glyph(char, rng)
        if glyph is not None:
            y = glyph.top + round(rng.normal(0, wobble))
            placed.append((char, glyph, round(pen) + glyph.left, y))
            pen += glyph.advance + spacing + rng.normal(0, wobble)
            written += char
    return _on_canvas(" ".join(written.split()), placed) if placed else None


def paste(canvas: Bytes, ink: Bytes, x: int, y: int) -> None:
    """Add `ink` to `canvas` with its corner at (x, y). What falls outside is lost."""
    ink = ink[max(-y, 0) :, max(-x, 0) :]
    under = canvas[max(y, 0) :, max(x, 0) :][: ink.shape[0], : ink.shape[1]]
    np.maximum(under, ink[: under.shape[0], : under.shape[1]], out=under)


def _on_canvas(text: str, placed: Sequence[tuple[str, Glyph, int, int]]) -> Written:
    left = min(x for _, _, x, _ in placed) - _MARGIN
    top = min(y for _, _, _, y in placed) - _MARGIN
    placed = [(char, glyph, x - left, y - top) for char, glyph, x, y in placed]
    height = max(y + glyph.ink.shape[0] for _, glyph, _, y in placed) + _MARGIN
    width = max(x + glyph.ink.shape[1] for _, glyph, x, _ in placed) + _MARGIN
    ink = np.zeros((height, width), np.uint8)
    for _, glyph, x, y in placed:
        paste(ink, glyph.ink, x, y)
    return Written(text, ink, tuple(placed))


def _capital_width(face: Hand, rng: np.random.Generator) -> float:
    """How far the face's H overhangs its advance; ornate capitals overhang most."""
    glyph = face.glyph("H", rng)
    return glyph.ink.shape[1] / max(glyph.advance, 1) if glyph else np.inf
