"""Text as a reader compares it, and its spelling in the symbols that a system knows."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hwr_core.arrays import Ints

# Letters and marks that Unicode does not decompose into anything plainer.
_PLAIN_FORMS = {
    "ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ð": "d", "đ": "d", "þ": "th", "ł": "l", "ħ": "h",
    "ŧ": "t", "ŋ": "n", "\u0131": "i",
    "\u2018": "'", "\u2019": "'", "\u02bc": "'", "`": "'", "\u00b4": "'",
    "“": '"', "”": '"', "„": '"',
    "\u2010": "-", "\u2011": "-", "\u2013": "-", "—": "-", "\u2212": "-",
    "[": "(", "]": ")", "\u2044": "/",
}  # fmt: skip

END = -1
"""The code that closes each text in `Alphabet.encode_all`."""
_UNSPELLABLE = "\0"
"""Stands in for a letter or digit that has no symbol."""


def reading(text: str) -> str:
    """The form in which texts are equal if they differ only in case, Unicode form or spacing."""
    return folded(" ".join(text.split()))


def folded(text: str) -> str:
    """The form in which texts are equal if they differ only in case or Unicode form."""
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).casefold())


def characters_of(text: str) -> str:
    """`text` with each accented letter as one character, as it is reported in `characters`."""
    return unicodedata.normalize("NFC", text)


def plain_form(char: str) -> str:
    """A lower-case character without its accents: é gives e, and ß gives ss."""
    parts = _PLAIN_FORMS.get(char) or unicodedata.normalize("NFKD", char).lower()
    return "".join(
        _PLAIN_FORMS.get(part, part) for part in parts if not unicodedata.combining(part)
    )


@dataclass(frozen=True)
class Alphabet:
    """The symbols that a system scores, in the order of its outputs. All are lower-case."""

    symbols: str
    wildcard: str | None = None
    """The symbol that stands for any digit the system has no class for."""

    def spell(self, text: str) -> str:
        """`text` in these symbols; empty if it has a letter or digit that has no stand-in.

        A letter outside the alphabet falls back to its base letter. Punctuation outside it is
        passed over.
        """
        spelled = characters_of(text.replace("\n", " ")).translate(self._stand_ins)
        return "" if _UNSPELLABLE in spelled else spelled

    def passes_over(self, char: str) -> bool:
        """Whether `char` is a mark that has no symbol, and so takes no part in a spelling."""
        return not self._stand_ins[ord(char)]

    def owners(self, text: str) -> list[int]:
        """For each symbol of `spell(text)`, the index of its character in `characters_of(text)`."""
        return [i for i, char in enumerate(characters_of(text)) for _ in self._stand_ins[ord(char)]]

    def encode(self, text: str) -> Ints:
        return self._codes(self.spell(text)).astype(np.int64)

    def encode_all(self, texts: Sequence[str]) -> Ints:
        """The codes of many texts, none of which holds a line break, each followed by `END`."""
        spelled = characters_of("\n".join([*texts, ""])).translate(self._stand_ins)
        if _UNSPELLABLE in spelled:
            spelled = "\n".join(
                "" if _UNSPELLABLE in line else line for line in spelled.split("\n")
            )
        return self._codes(spelled)

    def _codes(self, spelled: str) -> Ints:
        """The index of each symbol of a spelled text."""
        return self._indices.take(np.frombuffer(spelled.encode("utf-32-le"), "<u4"))

    @cached_property
    def _stand_ins(self) -> "_StandIns":
        return _StandIns(self)

    @cached_property
    def _indices(self) -> Ints:
        """The index of the symbol at each code point."""
        points = [ord(symbol) for symbol in self.symbols]
        indices = np.full(max(ord("\n"), *points) + 1, END, np.int16)
        indices[points] = np.arange(len(points))
        return indices


class _StandIns(dict[int, str]):
    """A table for `str.translate` that works out a character's symbols when it first meets it."""

    def __init__(self, alphabet: Alphabet) -> None:
        super().__init__({ord("\n"): "\n"})
        self._alphabet = alphabet

    def __missing__(self, code: int) -> str:
        char = " " if chr(code).isspace() else chr(code).lower()
        if len(char) == 1 and char in self._alphabet.symbols:
            self[code] = char
        else:
            plain = "".join(map(plain_form, char))
            self[code] = "".join(map(self._symbol, plain))
        return self[code]

    def _symbol(self, char: str) -> str:
        if char in self._alphabet.symbols:
            return char
        if char.isdigit() and self._alphabet.wildcard:
            return self._alphabet.wildcard
        return _UNSPELLABLE if char.isalnum() else ""
