"""Counts over results, and the rows of `accuracy/` that follow from them."""

import json
from collections import Counter
from dataclasses import dataclass, field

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
    notable: Counter[str] = field(default_factory=Counter)
    """`accepted` and `truths_not_in_lexicon`."""
    unspellable: set[str] = field(default_factory=set)
    """Entries of the words' own lexicons that the system cannot spell, up to `MOST_UNSPELLABLE`."""

    COLUMNS = ("status", "accepted", "truth", "truth_rank", "truth_in_lexicon", "group")

    @classmethod
    def of(cls, results: pa.Table) -> "Tally":
        statuses, accepted, truths, ranks, listed, groups = (
            results[name].to_pylist() for name in cls.COLUMNS
        )
        return cls(
            Counter(statuses),
            Counter(
                (group, rank)
                for truth, group, rank in zip(truths, groups, ranks, strict=True)
                if truth is not None
            ),
            Counter(accepted=sum(accepted), truths_not_in_lexicon=listed.count(False)),
            set(json.loads((results.schema.metadata or {}).get(UNSPELLABLE_KEY, b"[]"))),
        )

    def add(self, other: "Tally") -> None:
        self.statuses.update(other.statuses)
        self.ranks.update(other.ranks)
        self.notable.update(other.notable)
        if len(self.unspellable) < MOST_UNSPELLABLE:
            self.unspellable.update(other.unspellable)

    def totals_json(self) -> bytes:
        """All but the ranks, which `accuracy/` holds."""
        return json.dumps([self.statuses, self.notable, sorted(self.unspellable)]).encode()

    @classmethod
    def from_totals_json(cls, data: bytes) -> "Tally":
        statuses, notable, unspellable = json.loads(data)
        return cls(Counter(statuses), Counter(), Counter(notable), set(unspellable))


def accuracy_table(tally: Tally, system: str, top_n: int) -> pa.Table:
    """Top-1 to top-`top_n` for all words (group null), then for each group by name."""
    by_group: dict[str | None, Counter[int | None]] = {}
    for (group, rank), count in tally.ranks.items():
        for key in {None, group}:
            by_group.setdefault(key, Counter())[rank] += count
    rows = []
    for group in sorted(by_group, key=lambda name: (name is not None, name)):
        words, correct = by_group[group].total(), 0
        for n in range(1, top_n + 1):
            correct += by_group[group][n]
            rows.append(
                dict(
                    zip(
                        ACCURACY_SCHEMA.names,
                        (system, group, n, words, correct, correct / words),
                        strict=True,
                    )
                )
            )
    return pa.Table.from_pylist(rows, ACCURACY_SCHEMA)
