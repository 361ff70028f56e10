"""Which `--min_confidence` to give, from the input's truths or from a reviewed random sample."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from hwr_core.lexicon.alphabet import reading
from hwr_core.ranking.guarantee import Evidence, Threshold, step_of
from schemas.corrections import Decision

TARGETS = (0.9, 0.95, 0.98, 0.99, 0.995, 0.999)


@dataclass(frozen=True)
class Advice:
    """How to get one accuracy. With neither a threshold nor more truths, it is out of reach."""

    accuracy: float
    threshold: Threshold | None = None
    accepted: int = 0
    """The words of the whole run, checked or not, that the threshold accepts."""
    more_truths: int | None = None


def advise(evidence: Evidence, answered: Counter[int]) -> list[Advice]:
    """Advice for each of `TARGETS`. `answered` counts the run's answers by step of confidence."""
    advice = []
    for accuracy in TARGETS:
        if threshold := evidence.guaranteed(accuracy):
            lowest = step_of(threshold.confidence)
            accepted = sum(words for step, words in answered.items() if step >= lowest)
            advice.append(Advice(accuracy, threshold, accepted))
        elif needed := evidence.truths_needed(accuracy):
            advice.append(Advice(accuracy, more_truths=needed - evidence.words))
        else:
            advice.append(Advice(accuracy))
    return advice


def evidence_of(sample: Iterable[Decision]) -> Evidence:
    return Evidence.of(
        (None if decision.prediction is None else decision.confidence, _is_right(decision))
        for decision in sample
    )


def evidence_by_field(sample: Sequence[Decision], fields: Collection[str]) -> dict[str, Evidence]:
    """The sample's cells by `field_name`, without those that were rightly left blank."""
    by_field = defaultdict(list)
    for decision in sample:
        if decision.prediction is not None or decision.verdict != "blank":
            by_field[_field_of(decision.id, fields)].append(decision)
    return {name: evidence_of(decisions) for name, decisions in by_field.items()}


def _is_right(decision: Decision) -> bool:
    """An answer is wrong unless the reviewer gave the same text, so also if it is illegible."""
    if decision.text is None or decision.prediction is None:
        return False
    return reading(decision.text) == reading(decision.prediction)


def _field_of(cell_id: str, fields: Collection[str]) -> str:
    """A cell's id ends in `/field` or in `/table/row/field`."""
    *_, table, row, field = f"//{cell_id}".split("/")
    column = f"{table}/{field}"
    return column if row.isdigit() and column in fields else field
