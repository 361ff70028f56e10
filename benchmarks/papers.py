"""The tables of the five papers, measured on our data, and the fit of a fusion's confidence.

Characters and cuts are model-labelled, by forced alignment. Words go through the stages of the
product's own systems, in this process, so that a word is segmented once for a whole table.
"""

import functools
import itertools
import tempfile
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow.parquet as pq
from scipy.optimize import minimize
from scipy.special import log_softmax

from benchmarks.harness import (
    DATA,
    HANDPRINT,
    IAM_10,
    IAM_100,
    IAM_1000,
    MONTHS,
    print_table,
    run_sections,
    run_task,
    train,
)
from hwr_core.errors import InputError
from hwr_core.finding.writing import find_writing
from hwr_core.io.codecs.decode import ImageFile
from hwr_core.io.storage import Storage
from hwr_core.lexicon.alphabet import reading
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.ranking.confidence import FITTED_MISSING_SHARE, NO_RANKING, RIVALS
from hwr_core.ranking.fusion import Pooling, option_probabilities, overlap
from hwr_core.systems.catalog import HOLISTIC_MEMBERS, SystemSpec, load_system
from hwr_core.systems.interface import Matched, refine_doubtful
from hwr_core.systems.papers.chiang1997.feature_map import NODES
from hwr_core.systems.papers.common.letters import CASES, LETTER_COUNT, LETTERS
from hwr_core.systems.papers.common.training.alignment import align_examples
from hwr_core.systems.papers.common.training.examples import aligned_letter, make_example
from hwr_core.systems.papers.common.training.samples import collect_samples
from hwr_core.systems.papers.gader1995.system import FEATURE_SETS as HANDPRINT_FEATURES
from hwr_core.systems.papers.gader1997.system import FEATURE_SETS, segment
from hwr_core.training.glyphs import LetterHand

EVERY_TENTH = 10
MEMBER_TITLES = dict(zip(HOLISTIC_MEMBERS, ("NN-P", "NN-D", "NN-T", "CMNN", "HMM"), strict=True))
CALIBRATED_FUSIONS = (
    "sofm-mlp+sofm-choquet",
    "compat-box+handprint",
    "character+sequence",
    "sofm-choquet+neuro-heuristic+sequence",
)


@dataclass(frozen=True)
class Word:
    text: str
    image: object
    """None if it was taken for blank."""


@functools.cache
def system(name, fusion=None, models=()):
    return load_system(SystemSpec(name, models, fusion), Storage()).system


@functools.cache
def words_of(path, step=1):
    rows = pq.read_table(path, columns=["text", "image"]).to_pylist()[::step]
    return [Word(row["text"], find_writing(ImageFile(row["image"]).crop())) for row in rows]


@functools.cache
def lexicons_of(task, split="test"):
    """One for each of the task's words."""
    table = pq.read_table(task.words(split), columns=[task.column or "text"])
    if task.column:
        return [Lexicon(entries.as_py()) for entries in table[task.column]]
    entries = (DATA / task.name / "lexicon.txt").read_text("utf-8").splitlines()
    return [Lexicon(entries)] * len(table)


def rank(reader, word, lexicon):
    if word.image is None:
        return NO_RANKING
    try:
        (scored,) = reader.score([reader.prepare(word.image)])
    except InputError:
        return NO_RANKING
    matched = Matched(scored, lexicon, reader.match(scored, lexicon, RIVALS))
    return refine_doubtful(reader, [matched], RIVALS)[0].ranking


def place_of_truth(word, ranking):
    """From 0; `RIVALS` if it is not among that many."""
    readings = [reading(entry) for entry in ranking.entries[:RIVALS]]
    return readings.index(reading(word.text)) if reading(word.text) in readings else RIVALS


def top(reader, task, depths=(1,), lexicons=None):
    """The percentage of the task's test words whose truth is among the first so many."""
    pairs = zip(words_of(task.words("test")), lexicons or lexicons_of(task), strict=True)
    places = np.array(
        [place_of_truth(word, rank(reader, word, lexicon)) for word, lexicon in pairs]
    )
    return [100 * np.mean(places < depth) for depth in depths]


@functools.cache
def aligned(split):
    """The words of iam (every tenth of train) that `character` can cut into characters."""
    path = IAM_100.words(split)
    words = words_of(path, EVERY_TENTH) if split == "train" else words_of(path)
    examples = [make_example(word.image.once(segment), word.text) for word in words if word.image]
    return align_examples(list(filter(None, examples)), system("character").classifiers)


def character_rate(classifiers, samples, feature_sets, case):
    rows = samples.cases == CASES.index(case)
    outputs = sum(
        classifiers[name, case](samples.features[name][rows].astype(np.float32))
        for name in feature_sets
    )
    return 100 * np.mean(outputs[:, :LETTER_COUNT].argmax(axis=1) == samples.classes[rows])


def print_character_rates(title, name, feature_sets, samples_by_split):
    """Each feature set alone, and then their mean."""
    columns = list(itertools.product(CASES, samples_by_split))
    rows = []
    for chosen in [*([features] for features in feature_sets), feature_sets]:
        rates = [
            character_rate(system(name).classifiers, samples_by_split[split], chosen, case)
            for case, split in columns
        ]
        rows.append([" + ".join(chosen), *rates])
    print_table(title, ["", *map(", ".join, columns)], rows)


def gader_1997():
    names = ("character", "compat-transition", "compat-box")
    rows = ([f"`{name}`", *top(system(name), IAM_100, (1, 2, 3))] for name in names)
    print_table("1997, Table II", ["", "Top-1", "Top-2", "Top-3"], rows)

    samples = {split: collect_samples(aligned(split)) for split in ("train", "test")}
    print_character_rates("1997, Table I", "character", FEATURE_SETS, samples)

    words = aligned("test")
    primitives = sum(len(word.example.word.lattice.primitives) for word in words)
    characters = sum(len(word.segments) for word in words)
    row = [100 * len(words) / len(lexicons_of(IAM_100)), primitives / characters]
    print_table("Segmentation", ["The truth can be aligned", "Primitives a character"], [row])


def nearest_node_classifiers():
    """The untuned maps with no integrals: a segment is the letter of its nearest node.

    A node's letter is the one of which it wins the greatest share, as the maps' own samples were
    balanced too.
    """
    samples = collect_samples(aligned("train"))

    def classifier(name, case):
        distances = system("sofm-choquet-untuned").classifiers[name, case].feature_map.distances
        rows = samples.cases == CASES.index(case)
        winners = distances(samples.features[name][rows].astype(np.float32)).argmin(axis=1)
        wins = np.zeros((NODES, LETTER_COUNT))
        np.add.at(wins, (winners, samples.classes[rows]), 1)
        shares = wins / np.maximum(wins.sum(axis=0), 1)
        return lambda features: shares[distances(features).argmin(axis=1)]

    return {key: classifier(*key) for key in itertools.product(FEATURE_SETS, CASES)}


def chiang_gader_1997():
    names = ("character", "sofm-mlp", "sofm-choquet", "sofm-choquet-untuned")
    readers = {f"`{name}`": system(name) for name in names}
    for name in map("+".join, itertools.combinations(names[:3], 2)):
        readers[f"Borda count of `{name}`"] = system(name, "borda")
    rows = (
        [title, *top(reader, IAM_100), *top(reader, IAM_1000)] for title, reader in readers.items()
    )
    print_table("Chiang and Gader, Tables III and IV", ["", "Lexicon 100", "Lexicon 1,000"], rows)

    samples = collect_samples(aligned("test"))
    columns = list(itertools.product(FEATURE_SETS, CASES))
    classifiers = {f"`{name}`": system(name).classifiers for name in names}
    classifiers["The nearest node alone"] = nearest_node_classifiers()
    rows = (
        [title, *(character_rate(networks, samples, [name], case) for name, case in columns)]
        for title, networks in classifiers.items()
    )
    print_table("Chiang and Gader, Table II", ["", *map(", ".join, columns)], rows)


def isolated_samples(rows):
    from hwr_core.systems.papers.gader1995.training import RECIPE

    letters = []
    for row in rows:
        char = row["text"]
        if char.lower() in LETTERS:
            hand = LetterHand([(char, 255 - ImageFile(row["image"]).crop().grey)])
            letters.append(aligned_letter(hand.glyph(char, np.random.default_rng(0)), char, RECIPE))
    return collect_samples(list(filter(None, letters)))


def gader_1995():
    row = top(system("handprint"), HANDPRINT, (1, 2, 3, 4))
    print_table("1995, Table 2", ["Top-1", "Top-2", "Top-3", "Top-4"], [row])

    # Every tenth letter was held back from the shipped models.
    letters = pq.read_table(DATA / "letters/train.parquet").to_pylist()
    samples = {
        "train": isolated_samples(letters[1::EVERY_TENTH]),
        "held back": isolated_samples(letters[::EVERY_TENTH]),
    }
    print_character_rates("1995, Table 1", "handprint", HANDPRINT_FEATURES, samples)


def blumenstein_verma():
    from hwr_core.systems.papers.blumenstein.training import mark_cuts

    reader = system("neuro-heuristic")
    marked = mark_cuts(aligned("test"))
    verified = (reader.verifier(marked.cut_features)[:, 0] > 0.5) == marked.cut_is_right
    shares = [
        100 * flags.mean() for flags in (verified, marked.cut_is_right, marked.boundary_has_cut)
    ]
    header = ["Cuts", "Verified rightly", "Right cuts", "Boundaries with a cut"]
    print_table("Blumenstein and Verma, Table 1", header, [[len(verified), *shares]])

    errors = reader.classifier(marked.character_features).argmax(axis=1) - marked.character_classes
    subsets = {"Between right cuts": errors[marked.character_is_cut_out], "All": errors}
    rows = (
        [title, len(subset), 100 * np.mean(subset == 0), 100 * np.mean(subset % LETTER_COUNT == 0)]
        for title, subset in subsets.items()
    )
    header = ["", "Characters", "With case", "Without case"]
    print_table("Blumenstein and Verma, Table 2", header, rows)

    fifties = []
    for row in pq.read_table(IAM_100.words("test"), columns=["text", IAM_100.column]).to_pylist():
        others = [entry for entry in row[IAM_100.column] if reading(entry) != reading(row["text"])]
        fifties.append(Lexicon([row["text"], *others[:49]]))
    lexicons = {10: lexicons_of(IAM_10), 50: fifties, 100: lexicons_of(IAM_100)}
    rows = ([size, *top(reader, IAM_100, (1, 2, 5, 10), lists)] for size, lists in lexicons.items())
    header = ["Lexicon", "Top-1", "Top-2", "Top-5", "Top-10"]
    print_table("Blumenstein and Verma, Table 3", header, rows)


def oliveira():
    with tempfile.TemporaryDirectory() as model:
        inputs = ["--input", MONTHS.words("train"), "--validation", MONTHS.words("valid")]
        train(model, "--system", "holistic", *inputs)
        print_oliveira_tables(model)


def print_oliveira_tables(model):
    run = run_task(MONTHS, "holistic", "--model", model)
    print_table("`holistic` on months/test", ["Top-1"], [[run.top()]])

    def rate(members, fusion=None):
        return top(system("+".join(members), fusion, (model,)), MONTHS)[0]

    row = [rate([member]) for member in MEMBER_TITLES]
    print_table("Oliveira, Table 2", list(MEMBER_TITLES.values()), [row])

    rules = ("sum", "product", "weighted")
    rows = (
        [", ".join(map(MEMBER_TITLES.get, members)), *(rate(members, rule) for rule in rules)]
        for size in range(2, len(MEMBER_TITLES) + 1)
        for members in itertools.combinations(MEMBER_TITLES, size)
    )
    print_table("Oliveira, Table 4", ["", *rules], rows)

    months = (DATA / "months/lexicon.txt").read_text("utf-8").lower().split()
    counts = Counter(
        (reading(row["truth"]), reading(row["prediction"] or "")) for row in run.results
    )
    rows = ([truth, *(counts[truth, read] or None for read in months)] for truth in months)
    print_table("Oliveira, Table 5", ["Truth, read as", *(name[:3] for name in months)], rows)


@dataclass(frozen=True)
class FusionTrials:
    probabilities: np.ndarray
    """(words, members, options)"""
    overlaps: np.ndarray
    outcomes: np.ndarray
    """The right option of each word."""

    def log_probabilities(self, pooling):
        """(words, options). Without a pooling, they are of the plain mean."""
        if pooling is None:
            means = self.probabilities.mean(axis=1)
            return log_softmax(np.log(np.maximum(means, 1e-6)), axis=1)
        members = self.probabilities.shape[1]
        votes = np.full(members, 1 / members)
        log_odds = pooling.log_odds(self.probabilities, votes, self.overlaps[:, None])
        return log_softmax(log_odds, axis=1)

    def loss(self, pooling):
        words = np.arange(len(self.outcomes))
        return -self.log_probabilities(pooling)[words, self.outcomes].mean()

    def calibration_error(self, pooling):
        """The gap between confidence and accuracy in each tenth of the scale, in points a word."""
        confidences = np.exp(self.log_probabilities(pooling)[:, 0])
        tenths = np.minimum(10 * confidences, 9).astype(int)
        gaps = np.bincount(tenths, confidences - (self.outcomes == 0))
        return 100 * np.abs(gaps).sum() / len(confidences)


def fusion_trials(name, split):
    """The expected share of the words have their truth taken out of their lexicon."""
    probabilities = []
    overlaps = []
    outcomes = []
    words = zip(words_of(IAM_1000.words(split)), lexicons_of(IAM_1000, split), strict=True)
    for number, (word, lexicon) in enumerate(words):
        if number % round(1 / FITTED_MISSING_SHARE) == 0:
            truth = reading(word.text)
            lexicon = Lexicon(entry for entry in lexicon.entries if reading(entry) != truth)
        ranking = rank(system(name), word, lexicon)
        if len(ranking.entries) >= RIVALS:
            probabilities.append(option_probabilities(ranking.members, ranking.entries[:RIVALS]))
            overlaps.append(overlap(ranking.members))
            outcomes.append(place_of_truth(word, ranking))
    return FusionTrials(np.array(probabilities), np.array(overlaps), np.array(outcomes))


def fusion_confidence():
    validation = [fusion_trials(name, "valid") for name in CALIBRATED_FUSIONS]

    def loss(weights):
        return sum(trials.loss(Pooling(*weights)) for trials in validation)

    fitted = minimize(loss, [1.0, 0.0]).x
    print_table("Pooling, fitted", list(vars(Pooling())), [[f"{weight:.2f}" for weight in fitted]])

    rows = []
    for name in CALIBRATED_FUSIONS:
        trials = fusion_trials(name, "test")
        poolings = (None, Pooling(*fitted), Pooling())
        rows.append([f"`{name}`", *map(trials.calibration_error, poolings)])
    print_table("Calibration error on iam/test", ["", "Plain mean", "Fitted", "Shipped"], rows)


if __name__ == "__main__":
    sections = [gader_1997, chiang_gader_1997, gader_1995, blumenstein_verma, oliveira]
    run_sections(__doc__, [*sections, fusion_confidence])
