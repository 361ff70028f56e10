"""`a+b`: any systems side by side, and one ranking from theirs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hwr_core.imaging.word import WordImage
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Ranking
from hwr_core.ranking.fusion import DEPTH, fuse
from hwr_core.systems.interface import Alignment, System

_PerMember = tuple[Any, ...]


class FusedSystem(System[_PerMember, _PerMember]):
    def __init__(
        self, members: Sequence[System[Any, Any]], rule: str, weights: Sequence[float]
    ) -> None:
        self._members, self._rule, self._weights = members, rule, weights

    def prepare(self, word: WordImage) -> _PerMember:
        return tuple(member.prepare(word) for member in self._members)

    def score(self, words: Sequence[_PerMember]) -> list[_PerMember]:
        scored = [
            member.score([word[i] for word in words]) for i, member in enumerate(self._members)
        ]
        return list(zip(*scored, strict=True))

    def match(self, word: _PerMember, lexicon: Lexicon, top_n: int) -> Ranking:
        rankings = [
            member.match(own, lexicon, max(top_n, DEPTH))
            for member, own in zip(self._members, word, strict=True)
        ]
        fused = fuse(rankings, self._rule, self._weights, top_n)
        return replace(fused, blank=any(ranking.blank for ranking in rankings))

    def align(self, word: _PerMember, entry: str) -> Alignment | None:
        """That of the first member that the entry fits."""
        return next(
            filter(
                None,
                (member.align(own, entry) for member, own in zip(self._members, word, strict=True)),
            ),
            None,
        )

    def unspellable(self, lexicon: Lexicon) -> tuple[str, ...]:
        return tuple(
            sorted(
                set.intersection(*(set(member.unspellable(lexicon)) for member in self._members))
            )
        )
