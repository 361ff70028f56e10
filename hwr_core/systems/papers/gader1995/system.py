"""`handprint`: Gader, Whalen, Ganzberger and Hepp, 1995. See docs/systems/gader-1995.md.

The paper saves time by stopping early and by not splitting what it has recognized. Here every
segment is scored in one batch, and the match then leaves out those that the paper would never have
formed, which ranks the same.
"""

from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Ranking
from hwr_core.systems.interface import Alignment
from hwr_core.systems.papers.common.lattice import Lattice
from hwr_core.systems.papers.common.segmenting import (
    ScoredSegments,
    Segmented,
    SegmentingSystem,
    load_perceptrons,
)
from hwr_core.systems.papers.common.upright import stand_upright
from hwr_core.systems.papers.gader1995.cavity_features import cavity_features
from hwr_core.systems.papers.gader1995.direction_features import direction_features
from hwr_core.systems.papers.gader1995.grouping import GroupingRules, initial_segments
from hwr_core.systems.papers.gader1995.normalization import normalized_segments
from hwr_core.systems.papers.gader1995.segmentations import multiple_segmentations
from hwr_core.systems.papers.gader1995.splitting import SplittingRules, split_segments

FEATURE_SETS = ("cavity", "direction")


@dataclass(frozen=True)
class Thresholds:
    """On the mean of the two networks' outputs. The paper does not give its values."""

    initial_match: float = 0.85
    strict_recognition: float = 0.96


def segment(word: WordImage) -> Segmented:
    upright = word.once(stand_upright)
    initial = initial_segments(upright, GroupingRules())  # 3.1.1 to 3.1.4
    primitives = split_segments(upright, initial, SplittingRules())  # 3.1.7
    lattice = multiple_segmentations(primitives)  # 3.1.8
    return Segmented(upright, lattice, describe(lattice))


def describe(lattice: Lattice) -> dict[str, Floats]:
    """Section 2.1."""
    images = normalized_segments(lattice)
    return {"cavity": cavity_features(images), "direction": direction_features(images)}


def initial_segmentation(word: ScoredSegments) -> ScoredSegments:
    """3.1.5: the word with no segments but the initial ones."""
    return _keeping(word, _is_initial(word.lattice))


def after_strict_recognition(word: ScoredSegments, threshold: float) -> ScoredSegments:
    """3.1.6: the word with no cut inside an initial segment that is surely a letter."""
    spans = word.lattice.spans
    is_letter = word.scores.values.max(axis=(0, 1)) > threshold
    forbidden_cuts = np.zeros(len(word.lattice.primitives) + 1, bool)
    for start, end in spans[_is_initial(word.lattice) & is_letter]:
        forbidden_cuts[start + 1 : end] = True
    return _keeping(word, ~(forbidden_cuts[spans[:, 0]] | forbidden_cuts[spans[:, 1]]))


class HandprintSystem(SegmentingSystem):
    thresholds = Thresholds()

    def __init__(self, name: str, model: Model) -> None:
        super().__init__(load_perceptrons(model, FEATURE_SETS), model.calibrations[name])

    def prepare(self, word: WordImage) -> Segmented:
        return word.once(segment)

    def match(self, word: ScoredSegments, lexicon: Lexicon, top_n: int) -> Ranking:
        initial = super().match(initial_segmentation(word), lexicon, top_n)
        if initial.entries and initial.scores[0] > self.thresholds.initial_match:
            return initial
        word = after_strict_recognition(word, self.thresholds.strict_recognition)
        return super().match(word, lexicon, top_n)

    def align(self, word: ScoredSegments, entry: str) -> Alignment | None:
        initial = super().align(initial_segmentation(word), entry)
        if initial is not None and np.nanmean(initial.scores) > self.thresholds.initial_match:
            return initial
        word = after_strict_recognition(word, self.thresholds.strict_recognition)
        return super().align(word, entry)


def _is_initial(lattice: Lattice) -> Mask:
    """Which segments are exactly one initial segment."""
    origins = lattice.primitives.origins
    starts, ends = lattice.spans.T
    is_between_origins = np.diff(origins, prepend=-1, append=-1) != 0
    of_one_origin = origins[starts] == origins[ends - 1]
    return np.asarray(is_between_origins[starts] & is_between_origins[ends] & of_one_origin)


def _keeping(word: ScoredSegments, kept: Mask) -> ScoredSegments:
    values = np.ascontiguousarray(word.scores.values[:, :, kept])
    return replace(word, scores=replace(word.scores, spans=word.scores.spans[kept], values=values))
