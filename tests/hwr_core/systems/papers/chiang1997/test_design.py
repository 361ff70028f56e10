"""Training and choosing a map, designing its sets, and tuning it."""

import numpy as np
import pytest
from scipy.special import logsumexp

from hwr_core.systems.papers.chiang1997.choquet import AllographSet, AllographSets
from hwr_core.systems.papers.chiang1997.feature_map import (
    NODES,
    FeatureMap,
    Projection,
    distances_to,
)
from hwr_core.systems.papers.chiang1997.system import MapAndIntegrals
from hwr_core.systems.papers.chiang1997.training.allographs import (
    choose_sets,
    core_nodes,
    fuzzy_densities,
    subregions,
)
from hwr_core.systems.papers.chiang1997.training.kohonen import (
    Phase,
    choose_map,
    mean_winning_distances,
    selection_cost,
    train_map,
)
from hwr_core.systems.papers.chiang1997.training.projection import fit_projection
from tests.kit import needs


def test_the_projection_brings_out_what_tells_letters_apart():
    rng = np.random.default_rng(0)
    letters = np.arange(400) % 2
    features = rng.normal(0, 0.1, (400, 40))
    features[:, 0] += letters
    features[:, 1] += rng.normal(0, 3, 400)

    def nearest_is_right(patterns):
        return np.mean(distances_to(patterns[:2], patterns).argmin(axis=1) == letters)

    assert nearest_is_right(features) < 0.8
    assert nearest_is_right(fit_projection(features, letters)(features)) > 0.95


def test_a_feature_map_puts_neighbours_near_each_other():
    rng = np.random.default_rng(0)
    phases = (Phase(2000, 0.1, 6), Phase(4000, 0.02, 2))
    prototypes = train_map(rng.random((2000, 2), np.float32), rng, 6, phases)
    assert np.linalg.norm(np.diff(prototypes.reshape(6, 6, 2), axis=0), axis=2).max() < 0.3
    assert distances_to(prototypes, rng.random((200, 2), np.float32)).min(axis=1).mean() < 0.12


def test_eta_is_the_mean_distance_of_a_nodes_winners_and_one_ordinary_pattern():
    distances = np.array([[1.0, 9, 9], [2, 9, 9], [9, 6, 9]])
    assert mean_winning_distances(distances) == pytest.approx([6 / 3, 9 / 2, 3], abs=0.01)


def test_equation_a1():
    # Eta is 2, so the memberships are 2/3, 1/2 and 1/3, and the last is not in the cluster.
    cost = selection_cost(np.array([[1.0], [2], [4], [1]]), np.array([0, 0, 0, 1]))
    first = (2 - 7 / 6) / np.hypot(2, 7 / 6)
    second = (1 - 2 / 3) / np.hypot(1, 2 / 3)
    assert cost == pytest.approx((first + second) / 2, abs=1e-3)


def test_the_map_whose_nodes_lie_on_the_styles_is_chosen():
    patterns = np.array([[0.0]] * 9 + [[2.0]] + [[10.0]] * 9 + [[12.0]])
    between = np.array([[5.0], [50.0]])
    on_the_styles = np.array([[0.0], [10.0]])
    assert choose_map([between, on_the_styles], patterns, np.zeros(20, int)) is on_the_styles


def test_core_regions_need_twice_the_mean_and_only_a_singular_one_grows():
    sums = np.zeros(NODES)
    sums[[16, 17, 31]] = 2.5, 1.6, 1.2
    sums[[90, 91, 92]] = 9, 2, 1.9
    assert np.flatnonzero(core_nodes(sums, np.ones(NODES))).tolist() == [16, 17, 90, 91]


def test_subregions_are_connected_and_do_not_wrap_around_the_map():
    sums = np.zeros(NODES)
    sums[[13, 14, 15]] = 1, 4, 2
    parts = [nodes.tolist() for nodes in subregions(sums > 0, sums)]
    assert parts == [[14], [13, 14], [15], [13]]


def test_equation_9():
    wins = np.zeros((2, NODES))
    wins[0, [16, 17, 31, 100]] = 6, 1, 3, 1
    wins[1, [16, 17, 31, 100]] = 2, 1, 2, 3
    # Node 16 has two winning neighbours, nodes 17 and 31 have one, and node 100 has none.
    assert fuzzy_densities(wins)[0, [16, 17, 31, 100]] == pytest.approx([6 / 16, 0.5, 0.6, 0.25])


def test_a_letter_gets_the_sets_of_its_own_styles_and_not_one_that_is_anothers():
    def single(letter, node):
        return AllographSet(letter, np.array([node]), np.array([0.5]))

    nodes = np.array([0, 1, 2, 2, 2])
    letters = np.array([0, 0, 1, 1, 1])
    memberships = (0.4 + 0.1 * np.eye(3)[nodes]).astype(np.float32)
    candidates = {0: [single(0, 0), single(0, 2), single(0, 1)], 1: [single(1, 2)]}
    chosen = choose_sets(candidates, memberships, letters)
    assert [(found.letter, *found.nodes) for found in chosen] == [(0, 0), (0, 1), (1, 2)]


@needs("tensorflow")
def test_the_gradient_of_tuning_equals_finite_differences():
    from hwr_core.systems.papers.chiang1997.training import map_tuning

    rng = np.random.default_rng(0)
    nodes = np.arange(6).reshape(2, 3)
    sets = AllographSets.of(
        [AllographSet(letter, nodes[letter], rng.random(3) / 2) for letter in (0, 1)]
    )
    features = rng.normal(size=(6, 4))
    classes = np.array([0, 1, 26] * 2)
    at = map_tuning.Parameters(*(rng.normal(0, 0.4, shape) for shape in ((4, 3), 3, (6, 3), 6)))

    def loss(matrix, offset, prototypes, log_eta):
        feature_map = FeatureMap(prototypes, np.exp(log_eta), Projection(matrix, offset))
        values = MapAndIntegrals(feature_map, sets)(features).astype(float)
        values = np.column_stack([values, np.full(6, map_tuning.NON_CHARACTER_LEVEL)])
        logits = map_tuning.SHARPNESS * values
        return (logsumexp(logits, axis=1) - logits[np.arange(6), classes]).sum()

    for name, gradient in map_tuning.gradient(at, sets, features, classes)._asdict().items():
        step = rng.normal(0, 1e-3, gradient.shape)
        above, below = (
            loss(*at._replace(**{name: getattr(at, name) + sign * step})) for sign in (1, -1)
        )
        assert (gradient * step).sum() == pytest.approx((above - below) / 2, rel=0.02)
