"""Answers that a regular expression describes. See docs/patterns.md."""

import functools
import hashlib
import math
import string
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet, characters_of, reading
from hwr_core.lexicon.answers import Answers
from hwr_core.lexicon.automaton import Automaton
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.lexicon.positions import FINISH, START, can_finish, find_positions
from hwr_core.lexicon.spelling_out import spell_out, unspellable_parts
from hwr_core.lexicon.syntax import (
    Alternation,
    Atom,
    CharacterClass,
    Concatenation,
    Expression,
    ListReference,
    Literal,
    Repeat,
    parse,
)

_WIDEST_CLOSED_REPEAT = 4
"""A repeat whose count can vary by more than this is open."""
_TOLL_SHARE = 0.75
"""Of the logarithm of a list's size. On validation words, more runs two entries into one, and less
forces words that the list lacks into it."""
_LEAST_TOLL = 4.0
"""More than the bonus of any one symbol, so that not even a list of two initials makes one up."""
_GREATEST_SIZE = 1e6
"""Past this, more answers bring no closer rivals: every likely misreading is already among them."""
_COMMON_CHARACTERS = string.ascii_lowercase + string.digits + string.punctuation + " "
"""A class is as large as the number of these that it has."""
_MOST_MATCHES = 32
"""Of one text, as far as any one position. Only a repeat of a list or a class has more."""
_USUAL_BONUS = 3.0
"""About what a character scores more in a list than free. It chooses the matches to keep."""


@dataclass(frozen=True)
class Match:
    """One way in which a text matches a pattern."""

    spelling: str = ""
    log_prior: float = 0.0
    is_free: tuple[bool, ...] = ()
    """For each character of the text; see `Pattern.is_open`."""


class Pattern(Answers):
    """All texts that match `regex`, letter case aside. `\\L<name>` is any entry of `lists[name]`.

    Raises:
        InputError: If the pattern is malformed, unsupported, too large, or matches nothing.
    """

    def __init__(self, regex: str, lists: Mapping[str, Lexicon] | None = None) -> None:
        lists = lists or {}
        self.regex = regex
        self._expression = parse(regex, lists)
        self._positions = find_positions(self._expression)
        if not can_finish(self._positions.followers):
            raise InputError(
                "The pattern matches no answer. An answer is never empty, has no space at either "
                "end, and has no two spaces together."
            )
        names = {atom.name for atom in self._positions.atoms if isinstance(atom, ListReference)}
        self.lists = {name: lists[name] for name in sorted(names)}
        """Those that the pattern uses."""
        self.is_open = _is_open(self._expression)
        """The pattern leaves the length open, as `.+` does.

        A decoder's bonus for each symbol would then make symbols up, and its leniency would bury
        each answer under rivals with other accents and punctuation. So all characters but those of
        lists are free: they get neither. An entry of a list keeps both, and pays a toll for being
        one of many. A pattern that is not open scores just as its written-out lexicon would.
        """
        self._automata: dict[Alphabet, Automaton] = {}

    @property
    def has_stray_space(self) -> bool:
        return self._positions.has_stray_space

    @functools.cached_property
    def log_size(self) -> float:
        return math.log(max(self._size(self._expression), 1))

    def checksum(self) -> str:
        lists = {name: lexicon.checksum() for name, lexicon in self.lists.items()}
        return hashlib.sha256(ascii([self.regex, lists]).encode()).hexdigest()

    def spelling(self, text: str) -> str | None:
        # The second form lets ß in the text match ss in the pattern.
        matches = self.matches(" ".join(text.split())) or self.matches(reading(text))
        if not matches:
            return None
        return min(matches, key=lambda match: sum(match.is_free)).spelling

    def matches(self, text: str) -> list[Match]:
        """The ways of matching `text` that differ in which characters are free, likeliest first."""
        text = characters_of(text)
        atoms = self._positions.atoms
        followers = self._positions.followers
        # reached[n][position] holds the ways of matching n characters that end at that position.
        reached: list[dict[int, list[Match]]] = [{} for _ in range(len(text) + 1)]
        reached[0][START] = [Match()]
        for start, ways_by_position in enumerate(reached):
            arrivals: dict[int, list[Match]] = {}
            for position, ways in ways_by_position.items():
                for follower in followers[position]:
                    arrivals.setdefault(follower, []).extend(ways)
            finished = arrivals.pop(FINISH, [])
            for position, ways in arrivals.items():
                for step in self._steps(atoms[position], text[start:]):
                    longer = [_followed_by(way, step) for way in _likeliest(ways)]
                    reached[start + len(step.is_free)].setdefault(position, []).extend(longer)
        return _likeliest(finished)

    def automaton(self, alphabet: Alphabet) -> Automaton:
        """Raises InputError if the alphabet can spell no answer."""
        if alphabet not in self._automata:
            lists = {
                name: lexicon.choices(alphabet, self._toll(lexicon))
                for name, lexicon in self.lists.items()
            }
            self._automata[alphabet] = spell_out(self._positions, lists, alphabet, self.is_open)
        return self._automata[alphabet]

    def unspellable(self, alphabet: Alphabet) -> tuple[str, ...]:
        """The characters and classes that no answer spelled in `alphabet` will have."""
        return unspellable_parts(self._positions, alphabet)

    def _steps(self, atom: Atom, text: str) -> Iterator[Match]:
        """The ways in which `atom` matches a beginning of `text`."""
        if isinstance(atom, ListReference):
            lexicon = self.lists[atom.name]
            for length, index in lexicon.entries_starting(text):
                log_prior = float(lexicon.log_prior[index]) + self._toll(lexicon)
                yield Match(lexicon.entries[index], log_prior, (False,) * length)
            return
        if not text or (isinstance(atom, CharacterClass) and text[0] == " "):
            return
        if spelling := atom.spelling(text[0]):
            yield Match(spelling, 0.0, (self.is_open,))
        elif isinstance(atom, Literal) and len(text) > 1 and atom.spelling(text[:2]):
            yield Match(atom.source, 0.0, (self.is_open,) * 2)  # SS matches ß.

    def _toll(self, lexicon: Lexicon) -> float:
        return -max(_TOLL_SHARE * lexicon.log_size, _LEAST_TOLL) if self.is_open else 0.0

    def _size(self, expression: Expression) -> float:
        """About how many texts match, up to `_GREATEST_SIZE`."""
        size: float
        match expression:
            case Literal():
                size = 1
            case CharacterClass():
                members = {*_COMMON_CHARACTERS, *expression.named_characters().lower()}
                size = sum(expression.spelling(char) is not None for char in members)
            case ListReference(name):
                size = len(self.lists.get(name, ()))
            case Concatenation(parts):
                size = math.prod(float(self._size(part) or 1) for part in parts)
            case Alternation(parts):
                size = sum(map(self._size, parts))
            case Repeat(part, least, most):
                size = _repeat_size(self._size(part), least, most)
        return min(size, _GREATEST_SIZE)


def _is_open(expression: Expression) -> bool:
    match expression:
        case Repeat(part, least, most):
            return most is None or most - least > _WIDEST_CLOSED_REPEAT or _is_open(part)
        case Concatenation(parts) | Alternation(parts):
            return any(map(_is_open, parts))
        case _:
            return False


def _repeat_size(part_size: float, least: int, most: int | None) -> float:
    if most is None:
        return _GREATEST_SIZE
    size = 0.0
    power = 1.0
    for count in range(most + 1):
        if count >= least:
            size += power
        power = min(power * part_size, _GREATEST_SIZE)
    return size


def _followed_by(way: Match, step: Match) -> Match:
    return Match(
        way.spelling + step.spelling, way.log_prior + step.log_prior, way.is_free + step.is_free
    )


def _likeliest(ways: Sequence[Match]) -> list[Match]:
    best: dict[tuple[bool, ...], Match] = {}
    for way in sorted(ways, key=lambda way: _USUAL_BONUS * sum(way.is_free) - way.log_prior):
        best.setdefault(way.is_free, way)
    return list(best.values())[:_MOST_MATCHES]
