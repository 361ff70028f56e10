"""`handprint`: Gader, Whalen, Ganzberger and Hepp, 1995. See docs/systems/gader-1995.md.

The paper saves time by stopping early and by not splitting what it has recognized. Here every segment is scored in
one batch, and the match then leaves out those that the paper would never have formed, which ranks the same.
"""

from dataclasses import dataclass, replace

import numpy as np

from hwr_core.arrays import Floats, Mask
from hwr_core.imaging.word import WordImage
from hwr_core.io.model_store import Model
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import Ranking
from hwr_core.systems.interface import Alignment
from hwr_core.systems.papers.common.grouping import GroupingRules, initial_segments
from hwr_core.systems.papers.common.lattice import Lattice, multiple_segmentations
from hwr_core.systems.papers.common.primitives import split_segments
from hwr_core.systems.papers.common.segmenting import (
    ScoredSegments,
    Segmented,
    SegmentingSystem,
    load_perceptrons,
)
from hwr_core.systems.papers.common.splitting import SplittingRules
from hwr_core.systems.papers.common.upright import stand_upright
from hwr_core.systems.papers.common.zones import normalized_segments
from hwr_core.systems.papers.gader1995.cavity_features import cavity_features
from hwr_core.systems.papers.gader1995.direction_features import direction_features

FEATURE_SETS = ("cavity", "direction")


@dataclass(frozen=True)
class Thresholds:
    """On the mean of the two networks' outputs. The paper does not give its values."""

    early_match: float = 0.85
    strict_recognition: float = 0.96


def segment(word: WordImage) -> Segmented:
    upright = word.once(stand_upright)
    initial = initial_segments(upright, GroupingRules(dots_need_a_bar=True))  # 3.1.1 to 3.1.4
    primitives = split_segments(
        upright, initial, SplittingRules(most_pieces=3), interleave=False
    )  # 3.1.7
    lattice = multiple_segmentations(primitives)  # 3.1.8
    return Segmented(upright, lattice, describe(lattice))


def describe(lattice: Lattice) -> dict[str, Floats]:
    """Section 2.1."""
    images = normalized_segments(lattice, 24, 16)
    return {"cavity": cavity_features(images), "direction": direction_features(images)}


class HandprintSystem(SegmentingSystem):
    thresholds = Thresholds()

    def __init__(self, name: str, model: Model) -> None:
        super().__init__(load_perceptrons(model, FEATURE_SETS), model.calibrations[name])

    def prepare(self, word: WordImage) -> Segmented:
        return word.once(segment)

    def match(self, word: ScoredSegments, lexicon: Lexicon, top_n: int) -> Ranking:
        early = super().match(_initial_segmentation(word), lexicon, top_n)  # 3.1.5
        if len(early.entries) and early.scores[0] > self.thresholds.early_match:
            return early
        return super().match(self._after_strict_recognition(word), lexicon, top_n)

    def align(self, word: ScoredSegments, entry: str) -> Alignment | None:
        early = super().align(_initial_segmentation(word), entry)
        if (
            early is not None
            and np.nanmean([*early.scores, self.thresholds.early_match])
            > self.thresholds.early_match
        ):
            return early
        return super().align(self._after_strict_recognition(word), entry)

    def _after_strict_recognition(self, word: ScoredSegments) -> ScoredSegments:
        """3.1.6: no cut may fall inside an initial segment that is surely a letter."""
        spans, uncut = word.lattice.spans, np.zeros(len(word.lattice.primitives.origins) + 1, bool)
        for start, end in spans[
            _is_initial(word.lattice)
            & (word.scores.values.max(axis=(0, 1)) > self.thresholds.strict_recognition)
        ]:
            uncut[start + 1 : end] = True
        return _keeping(word, ~(uncut[spans[:, 0]] | uncut[spans[:, 1]]))


def _initial_segmentation(word: ScoredSegments) -> ScoredSegments:
    return _keeping(word, _is_initial(word.lattice))


def _is_initial(lattice: Lattice) -> Mask:
    origins, (starts, ends) = (
        np.concatenate([[-1], lattice.primitives.origins, [-1]]),
        lattice.spans.T,
    )
    return np.asarray(
        (origins[starts] != origins[starts + 1])
        & (origins[starts + 1] == origins[ends])
        & (origins[ends] != origins[ends + 1])
    )


def _keeping(word: ScoredSegments, kept: Mask) -> ScoredSegments:
    scores = replace(
        word.scores,
        spans=word.scores.spans[kept],
        values=np.ascontiguousarray(word.scores.values[:, :, kept]),
    )
    return replace(word, scores=scores)
