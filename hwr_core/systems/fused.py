"""`a+b`: any systems side by side, and one ranking from theirs."""

from collections.abc import Sequence
from typing import Any, cast

from hwr_core.imaging.word import WordImage
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Ranking
from hwr_core.ranking.fusion import DEPTH, FusedRanking, fuse
from hwr_core.systems.interface import Alignment, Matched, System, refine_doubtful

_PerMember = tuple[Any, ...]


class FusedSystem(System[_PerMember, _PerMember]):
    """Each member goes through every stage as it would alone."""

    def __init__(
        self, members: Sequence[System[Any, Any]], rule: str, weights: Sequence[float]
    ) -> None:
        self._members = members
        self._rule = rule
        self._weights = weights
        self.reads_patterns = all(member.reads_patterns for member in members)

    def prepare(self, word: WordImage) -> _PerMember:
        return tuple(member.prepare(word) for member in self._members)

    def score(self, words: Sequence[_PerMember]) -> list[_PerMember]:
        by_member = [
            member.score([word[index] for word in words])
            for index, member in enumerate(self._members)
        ]
        return list(zip(*by_member, strict=True))

    def match(self, word: _PerMember, lexicon: Any, top_n: int) -> Ranking:
        rankings = [
            member.match(own, lexicon, max(top_n, DEPTH))
            for member, own in zip(self._members, word, strict=True)
        ]
        return fuse(rankings, self._rule, self._weights, top_n)

    def is_doubtful(self, word: _PerMember, ranking: Ranking) -> bool:
        """Whether any member doubts its own ranking."""
        opinions = zip(self._members, word, _member_rankings(ranking), strict=True)
        return any(member.is_doubtful(scored, own) for member, scored, own in opinions)

    def refine(self, words: Sequence[Matched[_PerMember]], top_n: int) -> list[Matched[_PerMember]]:
        by_member = []
        for index, member in enumerate(self._members):
            own = [
                Matched(word.scored[index], word.lexicon, _member_rankings(word.ranking)[index])
                for word in words
            ]
            by_member.append(refine_doubtful(member, own, max(top_n, DEPTH)))

        refined = []
        for word, *outcomes in zip(words, *by_member, strict=True):
            ranking = fuse([own.ranking for own in outcomes], self._rule, self._weights, top_n)
            refined.append(Matched(tuple(own.scored for own in outcomes), word.lexicon, ranking))
        return refined

    def align(self, word: _PerMember, entry: str) -> Alignment | None:
        """The alignment of the first member that the entry fits."""
        for member, own in zip(self._members, word, strict=True):
            if (alignment := member.align(own, entry)) is not None:
                return alignment
        return None

    def transcribe(self, word: _PerMember) -> str | None:
        """The transcription of the first member that can give one."""
        for member, own in zip(self._members, word, strict=True):
            if (text := member.transcribe(own)) is not None:
                return text
        return None

    def unspellable(self, lexicon: Lexicon) -> tuple[str, ...]:
        by_member = [set(member.unspellable(lexicon)) for member in self._members]
        return tuple(sorted(set.intersection(*by_member)))


def _member_rankings(ranking: Ranking) -> tuple[Ranking, ...]:
    return cast(FusedRanking, ranking).members
