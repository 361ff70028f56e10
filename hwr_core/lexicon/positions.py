"""The position automaton of a pattern (Glushkov, 1961): its atoms, and which may follow which."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass

from hwr_core.errors import InputError
from hwr_core.lexicon.syntax import (
    Alternation,
    Atom,
    CharacterClass,
    Concatenation,
    Expression,
    Literal,
    Repeat,
)

START = 0
"""The position before the first atom. It stands for the empty text."""
FINISH = -1
"""Follows each position at which an answer may end."""
SPACE = Literal(" ")
NOTHING = Literal("")
"""The atom of `START`."""
_MOST_LINKS = 20_000


@dataclass(frozen=True)
class Positions:
    """A position is one atom of a pattern whose repeats are written out.

    An answer is a walk from `START` to `FINISH`. Like an entry of a lexicon it is never empty, has
    no space at either end, and has no two spaces together. To that end a class never stands for a
    space here: one that includes it is followed by a position of its own for `SPACE`.
    """

    atoms: tuple[Atom, ...]
    followers: tuple[tuple[int, ...], ...]
    has_stray_space: bool
    """A space that the pattern spells out rules out answers, as in `yes| no` or `a (b)?`."""


def find_positions(expression: Expression) -> Positions:
    builder = _Builder()
    whole = builder.fragment(expression)
    builder.link([START], whole.first)
    builder.link(whole.last, [FINISH])

    gaps = {START, FINISH, *(index for index, atom in enumerate(builder.atoms) if atom == SPACE)}
    followers = [
        following - gaps if position in gaps else following
        for position, following in enumerate(builder.followers)
    ]
    return Positions(
        atoms=tuple(builder.atoms),
        followers=tuple(tuple(sorted(each)) for each in followers),
        has_stray_space=_has_stray_space(builder.followers, builder.written_spaces),
    )


def _has_stray_space(followers: Sequence[Set[int]], spaces: Set[int]) -> bool:
    """Whether one of `spaces` can stand at an end or before another, with no way around it."""
    for before, following in enumerate(followers):
        for space in following & spaces:
            for after in followers[space] - following:
                if before == START or after == FINISH:
                    return True
                if after in spaces and not followers[after] <= followers[space]:
                    return True
    return False


def can_finish(followers: Iterable[Iterable[int]]) -> bool:
    """Whether some walk leads from `START` to `FINISH`."""
    unvisited = dict(enumerate(followers))
    reached = [START]
    while reached and FINISH not in reached:
        reached = [after for position in reached for after in unvisited.pop(position, ())]
    return bool(reached)


def check_link_count(count: int) -> None:
    if count > _MOST_LINKS:
        raise InputError(
            f"The pattern cannot be used: its parts can follow one another in more than "
            f"{_MOST_LINKS:,} ways. Repeat fewer optional parts, or put words in a list."
        )


@dataclass(frozen=True)
class _Fragment:
    """The positions at which a part of the pattern may begin and end."""

    first: frozenset[int] = frozenset()
    last: frozenset[int] = frozenset()
    optional: bool = True


class _Builder:
    def __init__(self) -> None:
        self.atoms: list[Atom] = [NOTHING]
        self.followers: list[set[int]] = [set()]
        self.written_spaces: set[int] = set()
        """The positions of spaces but for those that classes include."""
        self._links = 0

    def fragment(self, expression: Expression) -> _Fragment:
        """Add new positions for `expression`, linked among themselves."""
        match expression:
            case Concatenation(parts):
                whole = _Fragment()
                for part in parts:
                    whole = self._joined(whole, self.fragment(part))
                return whole
            case Alternation(parts):
                return _either([self.fragment(part) for part in parts])
            case Repeat():
                return self._repeated(expression)
            case CharacterClass() if expression.spelling(" "):
                return _either([self._position(expression), self._position(SPACE)])
            case _:
                if expression == SPACE:
                    self.written_spaces.add(len(self.atoms))
                return self._position(expression)

    def link(self, sources: Iterable[int], targets: Iterable[int]) -> None:
        for source in sources:
            self._links -= len(self.followers[source])
            self.followers[source].update(targets)
            self._links += len(self.followers[source])
            check_link_count(self._links)

    def _position(self, atom: Atom) -> _Fragment:
        only = frozenset([len(self.atoms)])
        self.atoms.append(atom)
        self.followers.append(set())
        return _Fragment(only, only, optional=False)

    def _joined(self, before: _Fragment, after: _Fragment) -> _Fragment:
        self.link(before.last, after.first)
        first = before.first | after.first if before.optional else before.first
        last = before.last | after.last if after.optional else after.last
        return _Fragment(first, last, before.optional and after.optional)

    def _repeated(self, repeat: Repeat) -> _Fragment:
        """Writes x{1,3} as x(x(x)?)?, in which a text has only one walk, and x{2,} as xx+."""
        copies = [self.fragment(repeat.part) for _ in range(repeat.copies)]
        if repeat.most is None:
            self.link(copies[-1].last, copies[-1].first)
        rest = _Fragment()
        for index in reversed(range(len(copies))):
            rest = self._joined(copies[index], rest)
            if index >= repeat.least:
                rest = _Fragment(rest.first, rest.last, optional=True)
        return rest


def _either(fragments: list[_Fragment]) -> _Fragment:
    return _Fragment(
        first=frozenset(position for fragment in fragments for position in fragment.first),
        last=frozenset(position for fragment in fragments for position in fragment.last),
        optional=any(fragment.optional for fragment in fragments),
    )
