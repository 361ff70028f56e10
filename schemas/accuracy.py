"""Counts over results, and the rows of `accuracy/` that follow from them."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar

import pyarrow as pa

UNSPELLABLE_KEY = b"hwr.unspellable"
"""In a results file's metadata: `Tally.unspellable` for its words, as JSON."""
MOST_UNSPELLABLE = 1000

ACCURACY_SCHEMA = pa.schema(
    {
        "system": pa.string(),
        "group": pa.string(),
        "n": pa.int32(),
        "words": pa.int64(),
        "correct": pa.int64(),
        "accuracy": pa.float64(),
    }
)


@dataclass(frozen=True)
class Tally:
    """Counts that can be added up part by part."""

    statuses: Counter[str] = field(default_factory=Counter)
    ranks: Counter[tuple[str | None, int | None]] = field(default_factory=Counter)
    """Words with a truth, by group and `truth_rank`."""
    accepted: int = 0
    truths_not_in_lexicon: int = 0
    unspellable: frozenset[str] = frozenset()
    """Up to `MOST_UNSPELLABLE` entries of the words' own lexicons that the system cannot spell."""

    COLUMNS: ClassVar = ("status", "accepted", "truth", "truth_rank", "truth_in_lexicon", "group")

    @classmethod
    def of(cls, results: pa.Table) -> "Tally":
        """The tally of a results file, of which `COLUMNS` are enough."""
        rows = results.select(cls.COLUMNS).to_pylist()
        labelled = [row for row in rows if row["truth"] is not None]
        metadata = results.schema.metadata or {}
        return cls(
            statuses=Counter(row["status"] for row in rows),
            ranks=Counter((row["group"], row["truth_rank"]) for row in labelled),
            accepted=sum(row["accepted"] for row in rows),
            truths_not_in_lexicon=sum(row["truth_in_lexicon"] is False for row in rows),
            unspellable=frozenset(json.loads(metadata.get(UNSPELLABLE_KEY, b"[]"))),
        )

    @classmethod
    def merged(cls, tallies: Iterable["Tally"]) -> "Tally":
        tallies = list(tallies)
        statuses: Counter[str] = Counter()
        ranks: Counter[tuple[str | None, int | None]] = Counter()
        unspellable: set[str] = set()
        for tally in tallies:
            statuses.update(tally.statuses)
            ranks.update(tally.ranks)
            unspellable.update(tally.unspellable)
        return cls(
            statuses=statuses,
            ranks=ranks,
            accepted=sum(tally.accepted for tally in tallies),
            truths_not_in_lexicon=sum(tally.truths_not_in_lexicon for tally in tallies),
            unspellable=frozenset(sorted(unspellable)[:MOST_UNSPELLABLE]),
        )

    def totals_json(self) -> bytes:
        """All but the ranks, which `accuracy/` holds. The layout is that of output format 1."""
        counts = {"accepted": self.accepted, "truths_not_in_lexicon": self.truths_not_in_lexicon}
        return json.dumps([self.statuses, counts, sorted(self.unspellable)]).encode()

    @classmethod
    def from_totals_json(cls, data: bytes) -> "Tally":
        statuses, counts, unspellable = json.loads(data)
        return cls(Counter(statuses), unspellable=frozenset(unspellable), **counts)


def accuracy_table(tally: Tally, system: str, top_n: int) -> pa.Table:
    """Top-1 to top-`top_n` for all words (group null), then for each group by name."""
    ranks_by_group: dict[str | None, Counter[int | None]] = defaultdict(Counter)
    for (group, rank), count in tally.ranks.items():
        ranks_by_group[None][rank] += count
        if group is not None:
            ranks_by_group[group][rank] += count

    rows = []
    for group in sorted(ranks_by_group, key=lambda name: (name is not None, name)):
        ranks = ranks_by_group[group]
        words = ranks.total()
        correct = 0
        for n in range(1, top_n + 1):
            correct += ranks[n]
            counts = {"n": n, "words": words, "correct": correct, "accuracy": correct / words}
            rows.append({"system": system, "group": group, **counts})
    return pa.Table.from_pylist(rows, ACCURACY_SCHEMA)
