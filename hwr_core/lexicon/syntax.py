"""Parses a pattern: a regular expression in Python's spelling, with `\\L<name>` for a list.

Python's own parser is private and knows no lists, so the structure is parsed here. What a single
character class means is left to `re`.
"""

import re
import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import NoReturn

from hwr_core.errors import InputError, suggestion

# The limits that docs/patterns.md states. They bound the time and memory that one word can take.
_MOST_CHARACTERS = 10_000
_MOST_ATOMS = 1000
_MOST_CHOICES = 300
_GREATEST_DEPTH = 50


@dataclass(frozen=True)
class Literal:
    source: str

    def spelling(self, text: str) -> str | None:
        """This character, if `text` reads the same."""
        return self.source if text.casefold() == self.source.casefold() else None


@dataclass(frozen=True)
class CharacterClass:
    """One of several characters, such as `[a-f]`, `\\d` or `.`."""

    source: str

    def spelling(self, char: str) -> str | None:
        """`char` in the letter case that the class has it in, or None if it is no member."""
        if not re.fullmatch(self.source, char, re.IGNORECASE):
            return None
        for form in (char, char.lower(), char.upper()):
            if re.fullmatch(self.source, form):
                return form
        return char

    def named_characters(self) -> str:
        """The characters in the class's source but for its syntax. Not all need be members."""
        if not self.source.startswith("[") or self.source.startswith("[^"):
            return ""
        inside = self.source[1:-1]
        return re.sub(rf"{_CODED_CHARACTER.pattern}|\\.", _named_by, inside)


@dataclass(frozen=True)
class ListReference:
    name: str


@dataclass(frozen=True)
class Concatenation:
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Alternation:
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Repeat:
    part: "Expression"
    least: int
    most: int | None
    """None if there is no limit."""

    @property
    def copies(self) -> int:
        """How often the part stands in the pattern when the repeat is written out."""
        return max(self.least, 1) if self.most is None else self.most


Atom = Literal | CharacterClass | ListReference
Expression = Atom | Concatenation | Alternation | Repeat

_SIMPLE_REPEATS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_COUNTED_REPEAT = re.compile(r"\{(?=[0-9,])([0-9]{0,18})(?:(,)([0-9]{0,18}))?\}")
_PLAIN_GROUP = re.compile(r"\((?!\?)|\(\?:|\(\?P<\w+>")
_LACKING_GROUPS = {
    r"\(\?<?[=!]": "look-ahead and look-behind are not supported",
    r"\(\?P=": "back references are not supported",
    r"\(\?\(": "conditional groups are not supported",
    r"\(\?>": "atomic groups are not supported",
    r"\(\?[-aiLmsux]": "flags are not supported, and letter case is always ignored",
}
_BRACKETS = re.compile(r"\[\^?+\]?+(?:\\.|[^]\\])*+\]", re.DOTALL)
_DASH_AS_RANGE = re.compile(r"(?<=\w)[\u2010-\u2014\u2212](?=\w)")
"""What a word processor makes of the hyphen in [0-9]."""
_LIST = re.compile(r"\\L<([^<>]+)>")
_CODED_CHARACTER = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|N\{[ -z]+\})")
_START_ANCHOR = re.compile(r"\^|\\A")
_END_ANCHOR = re.compile(r"(\$|\\Z)(?=\||\Z)")
_SHOWN_AROUND = 30
"""A message shows this many characters on either side of the mistake."""


def parse(regex: str, list_names: Collection[str]) -> Expression:
    """The structure of `regex`. Raises InputError with the place and the cause of a mistake."""
    return _Parser(unicodedata.normalize("NFC", regex), list_names).pattern()


def _named_by(escape: re.Match[str]) -> str:
    if escape.group(1):
        return _decoded(escape.group())
    char = escape.group()[1]
    return "" if char.isalnum() else char


def _decoded(escape: str) -> str:
    return escape.encode().decode("unicode_escape")


@dataclass(frozen=True)
class _Size:
    """How many atoms an expression has when its repeats are written out."""

    atoms: int = 0
    choices: int = 0
    """Those that are classes or lists."""

    def plus(self, other: "_Size", times: int = 1) -> "_Size":
        return _Size(self.atoms + times * other.atoms, self.choices + times * other.choices)


class _Parser:
    """Recursive descent. Each method reads one construct from `_place` on."""

    def __init__(self, regex: str, list_names: Collection[str]) -> None:
        self._regex = regex
        self._list_names = list_names
        self._place = 0
        self._depth = 0
        self._size = _Size()

    def pattern(self) -> Expression:
        if len(self._regex) > _MOST_CHARACTERS:
            self._place = _MOST_CHARACTERS
            self._refuse(f"it is longer than {self._place:,} characters; put its words in a list")
        self._take("(?i)")
        expression = self._alternation()
        if self._peek():
            self._refuse(r"this ) closes no group; write \) for the character")
        return expression

    def _alternation(self) -> Expression:
        parts = [self._concatenation()]
        while self._take("|"):
            parts.append(self._concatenation())
        return parts[0] if len(parts) == 1 else Alternation(tuple(parts))

    def _concatenation(self) -> Expression:
        # The whole answer must match anyway, so anchors at its ends change nothing.
        outermost = self._depth == 0
        if outermost:
            self._match(_START_ANCHOR)
        parts = []
        while self._peek() not in ("", "|", ")"):
            if outermost and self._match(_END_ANCHOR):
                break
            parts.append(self._repeat())
        if not parts:
            self._grow(_Size(atoms=1), self._place)  # Even nothing takes time to repeat.
        return parts[0] if len(parts) == 1 else Concatenation(tuple(parts))

    def _repeat(self) -> Expression:
        size_before = self._size
        part = self._group() if self._peek() == "(" else self._atom()
        start = self._place
        counts = self._counts()
        if counts is None:
            return part
        if self._peek() == "+":
            self._refuse("possessive repeats are not supported")
        self._take("?")  # A lazy repeat matches the same whole texts as a greedy one.
        repeat = Repeat(part, *counts)
        part_size = self._size.plus(size_before, times=-1)
        self._grow(part_size, start, times=max(repeat.copies - 1, 0))
        return repeat

    def _counts(self) -> tuple[int, int | None] | None:
        """The least and the greatest count of the repeat that stands here, if one does."""
        start = self._place
        for sign, counts in _SIMPLE_REPEATS.items():
            if self._take(sign):
                return counts
        counted = self._match(_COUNTED_REPEAT)
        if not counted:
            return None
        least, comma, most = counted.groups()
        if not comma:
            return int(least), int(least)
        if most and int(most) < int(least or 0):
            self._refuse("the repeat's least count is above its greatest", start)
        return int(least or 0), int(most) if most else None

    def _group(self) -> Expression:
        start = self._place
        if not self._match(_PLAIN_GROUP):
            for opening, cause in _LACKING_GROUPS.items():
                if re.match(opening, self._regex[start:]):
                    self._refuse(cause)
            self._refuse("a group opens with (, (?: or (?P<name>")
        self._depth += 1
        if self._depth > _GREATEST_DEPTH:
            self._refuse(f"groups are nested more than {_GREATEST_DEPTH} deep", start)
        expression = self._alternation()
        if not self._take(")"):
            self._refuse(r"this ( is never closed; write \( for the character", start)
        self._depth -= 1
        return expression

    def _atom(self) -> Atom:
        start = self._place
        char = self._peek()
        if char in _SIMPLE_REPEATS or _COUNTED_REPEAT.match(self._regex, start):
            self._refuse(f"this {char} has nothing to repeat; write \\{char} for the character")
        if char == "{":
            self._refuse(r"a repeat is {3}, {2,5} or {2,}, with no spaces; write \{ for a brace")
        if char in "^$":
            self._refuse(
                f"{char} may stand only at an end, outside all groups, and is never needed; "
                f"write \\{char} for the character"
            )
        atom: Atom
        if char == "[":
            atom = self._brackets()
        elif char == "\\":
            atom = self._escape()
        else:
            self._place += 1
            atom = CharacterClass(char) if char == "." else self._literal(char, start)
        self._grow(_Size(atoms=1, choices=int(not isinstance(atom, Literal))), start)
        return atom

    def _brackets(self) -> CharacterClass:
        start = self._place
        brackets = self._match(_BRACKETS)
        if not brackets:
            self._refuse(r"this [ is never closed; write \[ for the character")
        source = brackets.group()
        if re.search(r"\[:[a-z]+:\]", source):
            self._refuse("POSIX classes are not supported; write [a-z] or [0-9]", start)
        if dash := _DASH_AS_RANGE.search(source):
            self._refuse("this dash makes no range; type a plain hyphen", start + dash.start())
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", FutureWarning)
                re.compile(source)
        except re.error as error:
            self._refuse(f"the class has a mistake ({error.msg})", start + (error.pos or 0))
        except FutureWarning:
            self._refuse("in a class, put a backslash before [ and a doubled -, &, ~ or |", start)
        return CharacterClass(source)

    def _escape(self) -> Atom:
        start = self._place
        if reference := self._match(_LIST):
            return self._list(reference.group(1), start)
        if coded := self._match(_CODED_CHARACTER):
            try:
                return self._literal(_decoded(coded.group()), start)
            except UnicodeDecodeError:
                self._refuse("Unicode has no such character", start)
        self._place += 1
        char = self._peek()
        self._place += 1
        if not char:
            self._refuse(r"it ends in a backslash; write \\ for the character", start)
        if char in "dDsSwW":
            return CharacterClass("\\" + char)
        if char in "123456789":
            self._refuse("back references are not supported", start)
        if char == "L":
            self._refuse(r"a list is written \L<name>", start)
        if char.isascii() and char.isalnum():
            self._refuse(f"\\{char} is not supported", start)
        return self._literal(char, start)

    def _literal(self, char: str, start: int) -> Literal:
        if char.isspace():
            return Literal(" ")
        if unicodedata.category(char) in ("Cc", "Cs"):
            self._refuse(f"{char!a} is not a character that can be written", start)
        return Literal(char)

    def _list(self, name: str, start: int) -> ListReference:
        if not self._list_names:
            self._refuse(f"no list is named {name}; give one, as --list {name}=FILE does", start)
        if name not in self._list_names:
            hint = suggestion(name, self._list_names).removesuffix(".")
            self._refuse(f"no list is named {name}; {hint}", start)
        return ListReference(name)

    def _grow(self, size: _Size, place: int, times: int = 1) -> None:
        self._size = self._size.plus(size, times)
        if self._size.atoms > _MOST_ATOMS or self._size.choices > _MOST_CHOICES:
            self._refuse(
                f"with its repeats written out it passes the limit of {_MOST_ATOMS:,} "
                f"characters, or of {_MOST_CHOICES} classes and lists; "
                "use + for a long repeat, and a list for many words",
                place,
            )

    def _peek(self) -> str:
        return self._regex[self._place : self._place + 1]

    def _take(self, text: str) -> bool:
        found = self._regex.startswith(text, self._place)
        if found:
            self._place += len(text)
        return found

    def _match(self, token: re.Pattern[str]) -> re.Match[str] | None:
        match = token.match(self._regex, self._place)
        if match:
            self._place = match.end()
        return match

    def _refuse(self, cause: str, place: int | None = None) -> NoReturn:
        if place is None:
            place = self._place
        start = max(place - _SHOWN_AROUND, 0)
        excerpt = self._regex[start : place + _SHOWN_AROUND]
        shown = "".join(char if char.isprintable() else "\ufffd" for char in excerpt)
        stop = "" if cause.endswith("?") else "."
        raise InputError(
            f"The pattern cannot be used: at character {place + 1}, {cause}{stop}\n"
            f"  {shown}\n"
            f"  {' ' * (place - start)}^"
        )
