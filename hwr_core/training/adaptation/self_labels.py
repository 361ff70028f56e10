"""Choosing which of a model's own answers to teach back to it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hwr_core.errors import InputError
from hwr_core.imaging.word import WordImage
from hwr_core.lexicon.alphabet import reading
from hwr_core.ranking.confidence import RIVALS, Ranking
from hwr_core.systems.ctc.system import CtcSystem, ScoredWord
from hwr_core.systems.interface import Matched, refine_doubtful
from hwr_core.training.adaptation.sample import SampledWord
from hwr_core.training.labelled import Labelled

_READ_AT_ONCE = 64
_LEAST_AGREEMENT = 0.3
"""An answer with a lower mean posterior over the views is never taught."""
_LEAST_CONFIDENCE = 0.01
"""Nor is one that fits so badly that the word is probably missing from the lexicon."""
_RARITY_POWER = 0.35
_GREATEST_WEIGHT = 3.0


@dataclass(frozen=True)
class _Distortion:
    """A distortion of a word, as a change to the pose under which it is read."""

    slant: float
    size: float
    spacing: float


_DISTORTIONS = (
    _Distortion(slant=0.2, size=1.12, spacing=0.85),
    _Distortion(slant=-0.2, size=0.9, spacing=1.1),
)


@dataclass(frozen=True)
class Reading:
    """The model's answer for a word, and the ink that it read it in."""

    image: WordImage
    text: str
    confidence: float
    agreement: float
    """The answer's mean posterior over the word as it is and its distorted views."""

    @property
    def trust(self) -> float:
        return float(self.agreement * self.confidence**0.25)


def read_sample(system: CtcSystem, words: Sequence[SampledWord]) -> list[Reading | None]:
    """None for a word that is blank, too long, or that no answer fits."""
    readings: list[Reading | None] = []
    for start in range(0, len(words), _READ_AT_ONCE):
        readings += _read_group(system, words[start : start + _READ_AT_ONCE])
    return readings


def choose_labels(readings: Sequence[Reading], share: float) -> list[Labelled]:
    """About this share of the readings: the most trusted, but balanced among the symbols.

    The most trusted overall would be the answers that avoid the symbols which the model finds hard.
    It would then learn to avoid them all the more, and a steady misreading would be taught back.
    So each answer competes only with those that share its rarest symbol, and rare ones weigh more.
    """
    counts = Counter(symbol for own in readings for symbol in set(reading(own.text)))
    groups: defaultdict[str, list[Reading]] = defaultdict(list)
    for own in readings:
        groups[min(sorted(reading(own.text)), key=counts.__getitem__)].append(own)
    usual_count = float(np.median([counts[symbol] for symbol in groups])) if groups else 1.0

    chosen = []
    for symbol, group in groups.items():
        weight = min((usual_count / counts[symbol]) ** _RARITY_POWER, _GREATEST_WEIGHT)
        trusted = sorted(group, key=lambda own: -own.trust)[: int(np.ceil(share * len(group)))]
        chosen += [
            Labelled(own.image, own.text, weight)
            for own in trusted
            if own.agreement >= _LEAST_AGREEMENT and own.confidence >= _LEAST_CONFIDENCE
        ]
    return chosen


def _read_group(system: CtcSystem, words: Sequence[SampledWord]) -> list[Reading | None]:
    try:
        first = _matched(system, [word.image for word in words], words)
        refined = refine_doubtful(system, first, RIVALS)
        images = [word.scored.hypothesis.word_image() for word in refined]
        views = [
            _matched(system, [_distorted(image, view) for image in images], words)
            for view in _DISTORTIONS
        ]
    except InputError:  # One of the words is too long to read.
        if len(words) == 1:
            return [None]
        return [own for word in words for own in _read_group(system, [word])]

    readings: list[Reading | None] = []
    for image, word, *distorted in zip(images, refined, *views, strict=True):
        if word.ranking.blank or not word.ranking.entries:
            readings.append(None)
            continue
        text = word.ranking.entries[0]
        agreement = np.mean([_posterior(text, own.ranking) for own in (word, *distorted)])
        readings.append(Reading(image, text, word.ranking.confidence, float(agreement)))
    return readings


def _matched(
    system: CtcSystem, images: Sequence[WordImage], words: Sequence[SampledWord]
) -> list[Matched[ScoredWord]]:
    scored = system.score([system.prepare(image) for image in images])
    return [
        Matched(own, word.answers, system.match(own, word.answers, RIVALS))
        for own, word in zip(scored, words, strict=True)
    ]


def _distorted(image: WordImage, view: _Distortion) -> WordImage:
    pose = replace(
        image.pose,
        slant=image.pose.slant + view.slant,
        x_height=image.pose.x_height * view.size,
        stroke_spacing=image.pose.stroke_spacing * view.spacing,
    )
    return WordImage(image.ink, pose, image.placement, image.crop)


def _posterior(text: str, ranking: Ranking) -> float:
    if text not in ranking.entries:
        return 0.0
    return float(ranking.posteriors[ranking.entries.index(text)])
