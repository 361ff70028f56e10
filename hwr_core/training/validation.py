"""Trying a model on validation words, to fit its confidence and measure its accuracy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.io.model_store import Model
from hwr_core.io.storage import Storage
from hwr_core.lexicon.alphabet import reading
from hwr_core.lexicon.answers import Answers
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import FITTED_MISSING_SHARE, RIVALS
from hwr_core.systems.catalog import SystemBuilder
from hwr_core.systems.interface import Matched, System, refine_doubtful
from hwr_core.training.calibration import Trial, fit_calibration
from hwr_core.training.dense_answers import dense_cases
from hwr_core.training.labelled import Labelled

_LEXICON_SIZES = (10, 100, 1000, 10_000)
_REPORTED_SIZE = 1000
_WORDS_A_LEXICON = 25
_LARGE_LEXICON = 5000
_WORDS_TRIED_ON_LARGE_LEXICONS = 300
"""Large lexicons are slow for the published systems, and a sample will do."""
_CAUTION = 0.8
"""Validation words resemble the training words more than a user's will, so a CTC system's fitted
sharpness is multiplied by this. It was chosen on sets that no shipped model learned from."""
_BATCH = 64


@dataclass(frozen=True)
class _ScoredWord:
    text: str
    scored: Any


class Validator:
    """Matches validation words against lexicons drawn from `texts`, the same for every model."""

    def __init__(self, words: Sequence[Labelled], texts: Sequence[str], seed: int) -> None:
        self._words = words
        self._seed = seed
        known = sorted({*texts, *(word.text for word in words)})
        self._texts = Lexicon(text[: limits.ENTRY_CHARACTERS] for text in known).entries
        self.lexicon_size = min(_REPORTED_SIZE, len(self._texts))

    def accuracy(self, model: Model, name: str) -> float:
        """Top-1 on lexicons of `lexicon_size` entries."""
        system = _build(model, name)
        return self._top_1(system, _score(system, self._words))

    def calibrate(self, model: Model) -> tuple[Model, dict[str, float]]:
        """`model` with fitted confidences, and the accuracy of each of its systems."""
        accuracies = {}
        for name in model.calibrations:
            system = _build(model, name)
            words = _score(system, self._words)
            trials = []
            for size in sorted({min(size, len(self._texts)) for size in _LEXICON_SIZES}):
                trials += self._trials(system, words, size, also_missing=True)
            if system.reads_patterns:
                trials += _dense_trials(system, self._words, self._seed)
            fitted = fit_calibration(trials, model.calibrations[name])
            if system.reads_patterns:
                fitted = fitted.tempered(_CAUTION)
            model = replace(model, calibrations={**model.calibrations, name: fitted})
            accuracies[name] = self._top_1(system, words)
        return model, accuracies

    def _top_1(self, system: System[Any, Any], words: Sequence[_ScoredWord]) -> float:
        trials = self._trials(system, words, self.lexicon_size, also_missing=False)
        return sum(trial.rank == 0 for trial in trials) / len(self._words)

    def _trials(
        self,
        system: System[Any, Any],
        words: Sequence[_ScoredWord],
        size: int,
        *,
        also_missing: bool,
    ) -> list[Trial]:
        """A few words share each lexicon. `also_missing` tries them without their truths too."""
        rng = np.random.default_rng([self._seed, size])
        if size >= _LARGE_LEXICON:
            words = words[:: len(words) // _WORDS_TRIED_ON_LARGE_LEXICONS + 1]
        sharing = max(min(_WORDS_A_LEXICON, size // 10), 1)
        trials = []
        for start in range(0, len(words), sharing):
            group = words[start : start + sharing]
            truths = {reading(word.text): word.text for word in group}
            drawn = (self._texts[i] for i in rng.choice(len(self._texts), size, replace=False))
            others = [text for text in drawn if reading(text) not in truths]
            complete = Lexicon([*truths.values(), *others][: max(size, len(truths))])
            trials += _try(system, group, complete, 1 - FITTED_MISSING_SHARE)
            if also_missing and others:
                trials += _try(system, group, Lexicon(others), FITTED_MISSING_SHARE)
        return trials


def _score(system: System[Any, Any], words: Sequence[Labelled]) -> list[_ScoredWord]:
    texts = []
    prepared = []
    for word in words:
        try:
            prepared.append(system.prepare(word.image))
        except InputError:
            continue
        texts.append(word.text[: limits.ENTRY_CHARACTERS])
    scored = []
    for start in range(0, len(prepared), _BATCH):
        scored += system.score(prepared[start : start + _BATCH])
    return list(map(_ScoredWord, texts, scored))


def _dense_trials(system: System[Any, Any], words: Sequence[Labelled], seed: int) -> list[Trial]:
    trials = []
    for case in dense_cases(words, np.random.default_rng(seed)):
        trials += _try(system, _score(system, case.listed), case.answers, 1 - FITTED_MISSING_SHARE)
        trials += _try(system, _score(system, case.missing), case.answers, FITTED_MISSING_SHARE)
    return trials


def _try(
    system: System[Any, Any], words: Sequence[_ScoredWord], lexicon: Answers, weight: float
) -> list[Trial]:
    matched = [
        Matched(word.scored, lexicon, system.match(word.scored, lexicon, RIVALS)) for word in words
    ]
    trials = []
    for word, outcome in zip(words, refine_doubtful(system, matched, RIVALS), strict=True):
        truth = lexicon.spelling(word.text)
        if outcome.ranking.blank:
            continue
        rivals = outcome.ranking.entries[:RIVALS]
        trials.append(
            Trial(outcome.ranking, rivals.index(truth) if truth in rivals else None, weight)
        )
    return trials


def _build(model: Model, name: str) -> System[Any, Any]:
    return SystemBuilder([model], Storage()).build(name)
