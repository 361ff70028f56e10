"""Spells a pattern's positions in the symbols of one alphabet, which gives its `Automaton`."""

from collections.abc import Mapping, Sequence

import numpy as np

from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.automaton import Automaton, Choices, Link, pattern_automaton
from hwr_core.lexicon.positions import (
    FINISH,
    NOTHING,
    START,
    Positions,
    can_finish,
    check_link_count,
)
from hwr_core.lexicon.syntax import Atom, CharacterClass, ListReference, Literal
from hwr_core.lexicon.trie import build_trie, empty_text_trie

_MOST_TIED_LINKS = 3
"""Between two positions. Such links differ only in marks that the network cannot see."""


def spell_out(
    positions: Positions, lists: Mapping[str, Choices], alphabet: Alphabet, is_free: bool
) -> Automaton:
    """`is_free` applies to all but the lists. Raises InputError if no answer can be spelled."""
    choices: dict[Atom, Choices] = {}
    unseen_marks: dict[Atom, list[str]] = {}
    for atom in dict.fromkeys(positions.atoms):
        if isinstance(atom, ListReference):
            choices[atom] = lists[atom.name]
        elif atom == NOTHING:
            choices[atom] = Choices([""], np.zeros(1, np.float32), empty_text_trie())
        else:
            characters = _characters(atom, alphabet)
            log_prior = np.zeros(len(characters), np.float32)
            trie = build_trie(characters, log_prior, alphabet)
            choices[atom] = Choices(characters, log_prior, trie, is_free=is_free)
            unseen_marks[atom] = list(filter(alphabet.passes_over, characters))

    # Only a position with symbols is worth entering, and every answer needs one.
    spelled = [choices[atom] for atom in positions.atoms]
    worthwhile = {FINISH, *(index for index, each in enumerate(spelled) if each.trie.height)}
    marks = [unseen_marks.get(atom, []) for atom in positions.atoms]
    links = [
        [link for link in leaving if link.target in worthwhile]
        for leaving in _links(positions.followers, marks)
    ]
    links[START] = [link for link in links[START] if link.target != FINISH]

    if not can_finish([link.target for link in leaving] for leaving in links):
        lacking = [*unspellable_parts(positions, alphabet)]
        lacking += [f"the list {name}" for name, each in lists.items() if not each.trie.height]
        cause = f": it has no symbols for {', '.join(lacking[:5])}" if lacking else ""
        raise InputError(
            f"The pattern matches nothing that the model can spell{cause}. "
            f"Its symbols are {alphabet.symbols!r}; see docs/training.md for others."
        )
    return pattern_automaton(spelled, links, alphabet)


def unspellable_parts(positions: Positions, alphabet: Alphabet) -> tuple[str, ...]:
    """The characters and classes of a pattern that no answer will ever have."""
    parts: list[str] = []
    for atom in dict.fromkeys(positions.atoms):
        if isinstance(atom, ListReference) or atom == NOTHING:
            continue
        kept = _characters(atom, alphabet)
        if kept:
            parts += (char for char in _members(atom, alphabet) if char not in kept)
        elif not atom.spelling(" "):
            parts.append(atom.source)
    return tuple(dict.fromkeys(parts))


def _characters(atom: Literal | CharacterClass, alphabet: Alphabet) -> list[str]:
    """The members of an atom that the network can tell apart, or else its unseen marks.

    If a class kept both e and an ę that is spelled e, each e would double the tied answers.
    """
    members = _members(atom, alphabet)
    by_spelling: dict[str, str] = {}
    for char in members:
        by_spelling.setdefault(alphabet.spell(char), char)
    by_spelling.pop("", None)
    if by_spelling:
        return [by_spelling[spelling] for spelling in sorted(by_spelling)]
    return [char for char in members if char != " " and alphabet.passes_over(char)]


def _members(atom: Literal | CharacterClass, alphabet: Alphabet) -> list[str]:
    """A class has those of its characters that are symbols, and then those that it names."""
    if isinstance(atom, Literal):
        return [atom.source]
    members: dict[str, str] = {}
    for char in alphabet.symbols + atom.named_characters():
        spelling = atom.spelling(char)
        if spelling and spelling.isprintable() and spelling != " ":
            members.setdefault(spelling.lower(), spelling)
    return list(members.values())


def _links(
    followers: Sequence[Sequence[int]], unseen_marks: Sequence[Sequence[str]]
) -> list[list[Link]]:
    """The links from each position.

    A mark that the alphabet lacks, like $, takes no frame. So a link to its position also leads
    straight on to that position's followers, and carries the mark as its text.
    """
    links = []
    count = 0
    for direct in followers:
        texts_by_target: dict[int, list[str]] = {}
        queue = [Link(target) for target in direct]
        for link in queue:
            texts = texts_by_target.setdefault(link.target, [])
            if link.text in texts or len(texts) == _MOST_TIED_LINKS:
                continue
            texts.append(link.text)
            if link.target != FINISH:
                for mark in unseen_marks[link.target][:_MOST_TIED_LINKS]:
                    queue += (Link(target, link.text + mark) for target in followers[link.target])
            check_link_count(count + len(queue))
        count += len(queue)
        links.append(
            [Link(target, text) for target, texts in texts_by_target.items() for text in texts]
        )
    return links
