"""Invented texts like those in registers and on forms, for synthetic words."""

import string
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

_T = TypeVar("_T")

# In these forms, # is a digit, @ a small letter, ^ a capital and * the number sign.
_NUMBERS = (
    "#", "##", "##", "###", "###", "####", "####", "#####", "#####", "######", "19##", "18##",
    "#.###", "##.###", "###,##", "#.###,##", "#,##", "##.##", "###.-", "###=", "####=", "####.",
    "### ###", "##/##/####", "#/#/##", "##.##.####", "##-##-##", "##:##", "##%", "n°##", "+##",
    "(###)", "##.", "#####-####", "##.###", "#.###.-", "##.000", "#00", "#000", "##00", "1#.##0",
    "1###", "1##", "#1#1",
)  # fmt: skip
_CODES = (
    "@#", "@#", "^#", "^@#", "^@#", "^@@#", "@@@#", "^@#+", "^@#*", "*#@", "##@", "#@@", "^#^ #^#",
    "^^-###", "^^## #^^", "^-^",
)  # fmt: skip
_CLASSES = {"#": string.digits, "@": string.ascii_lowercase, "^": string.ascii_uppercase, "*": "#"}
_PHRASES = (
    "{} {}", "{} {}", "{}-{}", "{}-{}", "{}, {}", "{}/{}", "{} & {}", "({})", "{}.", '"{}"', "{}?",
    "{}!", "{};", "d'{}", "o'{}", "st. {}", "{} 2", "#7 {}",
)  # fmt: skip
_DATES = ("# {} 19##", "## {} ####", "{} ##, ####", "#### ## {}", "##. {} ##", "## {}")
_ACCENTED = {
    "a": "àáâãäåæąă", "c": "çćč", "d": "ďđ", "e": "èéêëęě", "i": "ìíîï", "l": "łłľ", "n": "ñńň",
    "o": "òóôõöøœő", "r": "ř", "s": "ßśšș", "t": "ťț", "u": "ùúûüůű", "y": "ýÿ", "z": "źżž",
}  # fmt: skip
_KINDS_OF_WORD = {"plain": 0.56, "phrase": 0.1, "scrambled": 0.12, "accented": 0.14, "date": 0.08}
_CASES = {"upper": 0.3, "title": 0.42, "as listed": 0.28}
_CODE_SHARE = 0.33


def pick(options: Sequence[_T], rng: np.random.Generator) -> _T:
    return options[int(rng.integers(len(options)))]


def pick_weighted(shares: Mapping[_T, float], rng: np.random.Generator) -> _T:
    """One of the keys, each as often as its share says."""
    remaining = rng.random() * sum(shares.values())
    for option, share in shares.items():
        remaining -= share
        if remaining < 0:
            return option
    return next(iter(shares))


def invent_number(rng: np.random.Generator) -> str:
    """A count, postcode, amount or date in digits, or a code that mixes letters and digits."""
    return _filled(pick(_CODES if rng.random() < _CODE_SHARE else _NUMBERS, rng), rng)


def invent_words(vocabularies: Sequence[Sequence[str]], rng: np.random.Generator) -> str:
    """A word, a phrase or a date, as listed, in title case or in capitals."""
    text = _pick_word(vocabularies, rng)
    match pick_weighted(_KINDS_OF_WORD, rng):
        case "phrase":
            text = pick(_PHRASES, rng).format(text, _pick_word(vocabularies, rng))
        case "date":
            text = _filled(pick(_DATES, rng), rng).format(text[:9])
        case "scrambled":  # This keeps rare letters, and rare neighbours, in view.
            letters = string.ascii_lowercase
            text = "".join(pick(letters, rng) if rng.random() < 0.4 else char for char in text)
        case "accented":
            text = "".join(
                pick(_ACCENTED.get(char, char), rng) if rng.random() < 0.35 else char
                for char in text
            )
    case = pick_weighted(_CASES, rng)
    if case == "upper":
        return text.upper()
    return text.title() if case == "title" else text


def _pick_word(vocabularies: Sequence[Sequence[str]], rng: np.random.Generator) -> str:
    vocabulary = pick(vocabularies, rng)
    # Dictionaries are mostly long inflections, while names and places are short.
    shorter = min(pick(vocabulary, rng), pick(vocabulary, rng), key=len)
    return shorter.removesuffix("'s")


def _filled(form: str, rng: np.random.Generator) -> str:
    return "".join(pick(_CLASSES.get(char, char), rng) for char in form)
