"""The commonest of any number of things, counted in bounded memory."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

CAPACITY = 5000

Key = tuple[str, ...]


@dataclass(frozen=True)
class Commonest:
    """A Misra-Gries summary: counts that can be merged, and are exact up to `CAPACITY` keys.

    Past that, every count is lowered by the same amount and the keys that reach zero are dropped.
    A true count is then at most `undercount` higher than the one here, and `undercount` is less
    than the number of things counted divided by `CAPACITY`.
    """

    counts: Mapping[Key, int] = field(default_factory=dict)
    undercount: int = 0

    @classmethod
    def of(cls, keys: Iterable[Key]) -> "Commonest":
        return cls._bounded(Counter(keys), 0)

    def __add__(self, other: "Commonest") -> "Commonest":
        counts = Counter(self.counts)
        counts.update(other.counts)
        return self._bounded(counts, self.undercount + other.undercount)

    def top(self, count: int) -> list[tuple[Key, int]]:
        """The commonest first, and equals in alphabetical order."""
        return sorted(self.counts.items(), key=lambda item: (-item[1], item[0]))[:count]

    def to_fields(self) -> dict[str, Any]:
        return {"counts": sorted(self.counts.items()), "undercount": self.undercount}

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Commonest":
        return cls({tuple(key): count for key, count in fields["counts"]}, fields["undercount"])

    @classmethod
    def _bounded(cls, counts: Mapping[Key, int], undercount: int) -> "Commonest":
        if len(counts) <= CAPACITY:
            return cls(dict(counts), undercount)
        cut = sorted(counts.values(), reverse=True)[CAPACITY]
        kept = {key: count - cut for key, count in counts.items() if count > cut}
        return cls(kept, undercount + cut)
