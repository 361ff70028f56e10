"""Synthetic words: texts like those in registers and on forms, written glyph by glyph with an unsteady pen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hwr_core.arrays import Bytes
from hwr_core.lexicon.alphabet import plain_form
from hwr_core.training.glyphs import CAPITAL_HEIGHT, Glyph, Hand

_T = TypeVar("_T")

_NUMBER_PATTERNS = ("#####", "##/##/####", "#/#/##", "##.##.####", "##-##-##", "####", "###", "##", "#,##", "### ###",
                    "@#@ #@#", "@@-###", "##@", "(###)", "##:##", "##%", "n°##", "+##")  # fmt: skip
_PHRASE_PATTERNS = ("{} {}", "{} {}", "{}-{}", "{}-{}", "{}, {}", "{}/{}", "{} & {}", "({})", "{}.", '"{}"',
                    "{}?", "{}!", "{};", "d'{}", "o'{}", "st. {}", "{} 2", "#7 {}")  # fmt: skip
_ACCENTS = {
    "a": "àáâãäåæ",
    "c": "ç",
    "e": "èéêë",
    "i": "ìíîï",
    "n": "ñ",
    "o": "òóôõöøœ",
    "s": "ß",
    "u": "ùúûü",
    "y": "ýÿ",
}


@dataclass(frozen=True)
class Written:
    """`text` as the hand could write it; `placed` has each glyph with its corner in `ink`."""

    text: str
    ink: Bytes
    placed: tuple[tuple[str, Glyph, int, int], ...]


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
        """An invented text, composed from isolated letters or rendered in a font."""
        chance, text = rng.random(), invent_text(vocabularies, rng)
        if self.letters and (chance < 0.25 or not self.script_faces):
            return write(text.upper() if chance < 0.1 else text, self.letters, rng)
        faces = self.type_faces if chance > 0.94 and self.type_faces else self.script_faces
        choices = [pick(faces, rng) for _ in range(3 if text.isupper() else 1)]
        # Few people join ornate capitals, so a word in capitals gets the plainest of a few fonts.
        return write(text, min(choices, key=lambda face: _capital_width(face, rng)), rng)


def pick(options: Sequence[_T], rng: np.random.Generator) -> _T:
    return options[int(rng.integers(len(options)))]


def invent_text(vocabularies: Sequence[Sequence[str]], rng: np.random.Generator) -> str:
    """A word, a phrase, a number or a string of random letters, in lower case, title case or capitals."""

    def word() -> str:
        vocabulary = pick(vocabularies, rng)
        # Dictionaries are mostly long inflections; names and places are short.
        return min(pick(vocabulary, rng), pick(vocabulary, rng), key=len).removesuffix("'s")

    kind = rng.random()
    letters = "abcdefghijklmnopqrstuvwxyz"
    if kind < 0.08:
        text = "".join(
            pick({"#": "0123456789", "@": letters}.get(char, char), rng)
            for char in pick(_NUMBER_PATTERNS, rng)
        )
    elif kind < 0.18:
        text = pick(_PHRASE_PATTERNS, rng).format(word(), word())
    elif kind < 0.30:  # Keeps rare letters, and rare neighbours, in view.
        text = "".join(pick(letters, rng) if rng.random() < 0.4 else char for char in word())
    elif kind < 0.38:
        text = "".join(
            pick(_ACCENTS.get(char, char), rng) if rng.random() < 0.35 else char for char in word()
        )
    else:
        text = word()
    case = rng.random()
    return text.upper() if case < 0.3 else text.title() if case < 0.72 else text


def write(
    text: str, hand: Hand, rng: np.random.Generator, unsteadiness: float = 1.0
) -> Written | None:
    """Write `text`, dropping the accents and characters that `hand` lacks; None if that leaves nothing."""
    spacing = (
        unsteadiness
        * CAPITAL_HEIGHT
        * (rng.uniform(0.05, 0.4) if rng.random() < 0.12 else rng.uniform(-0.07, 0.03))
    )
    wobble = unsteadiness * CAPITAL_HEIGHT * rng.uniform(0, 0.045)
    pen, chars, placed = 0.0, "", []
    for char in text:
        if char == " ":
            pen += CAPITAL_HEIGHT * rng.uniform(0.45, 0.9) + max(spacing, 0)
            chars += char
            continue
        glyph = hand.glyph(char, rng)
        if glyph is None:
            char = plain_form(char.lower())[:1].upper() if char.isupper() else plain_form(char)[:1]
            glyph = hand.glyph(char, rng) if char else None
        if glyph is not None:
            placed.append(
                (char, glyph, round(pen) + glyph.left, glyph.top + round(rng.normal(0, wobble)))
            )
            pen += glyph.advance + spacing + rng.normal(0, wobble)
            chars += char
    if not placed:
        return None

    x0, y0 = min(x for _, _, x, _ in placed) - 2, min(y for _, _, _, y in placed) - 2
    placed = [(char, glyph, x - x0, y - y0) for char, glyph, x, y in placed]
    height = max(y + glyph.ink.shape[0] for _, glyph, _, y in placed) + 2
    width = max(x + glyph.ink.shape[1] for _, glyph, x, _ in placed) + 2
    ink = np.zeros((height, width), np.uint8)
    for _, glyph, x, y in placed:
        paste(ink, glyph.ink, x, y)
    return Written(" ".join(chars.split()), ink, tuple(placed))


def paste(canvas: Bytes, ink: Bytes, x: int, y: int) -> None:
    """Add `ink` to `canvas` with its corner at (x, y); what falls outside is lost."""
    ink = ink[max(-y, 0) :, max(-x, 0) :]
    under = canvas[max(y, 0) :, max(x, 0) :][: ink.shape[0], : ink.shape[1]]
    np.maximum(under, ink[: under.shape[0], : under.shape[1]], out=under)


def _capital_width(face: Hand, rng: np.random.Generator) -> float:
    glyph = face.glyph("H", rng)
    return glyph.ink.shape[1] / max(glyph.advance, 1) if glyph else np.inf
