"""The tables of the five papers, measured on our data. Characters and cuts are model-labelled, by forced alignment."""

import functools
import itertools
import tempfile
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.harness import (
    DATA,
    HANDPRINT,
    IAM_10,
    IAM_100,
    IAM_1000,
    MONTHS,
    print_table,
    recognize,
    run_sections,
    run_task,
    train,
)
from hwr_core.io.codecs.decode import ImageFile
from hwr_core.io.model_store import load_model
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.storage import Storage
from hwr_core.lexicon.alphabet import reading
from hwr_core.systems.catalog import SystemSpec, load_system
from hwr_core.systems.papers.blumenstein.training import mark_cuts
from hwr_core.systems.papers.common.lattice_match import LETTERS
from hwr_core.systems.papers.common.training import alignment
from hwr_core.systems.papers.common.training.examples import aligned_letter, make_example
from hwr_core.systems.papers.gader1995 import training as handprint
from hwr_core.systems.papers.gader1997 import system as gader
from hwr_core.systems.papers.oliveira import system as holistic
from hwr_core.systems.papers.oliveira.training.run import search_weights
from hwr_core.training.glyphs import LetterHand
from hwr_core.training.labelled import decode_labelled

MEMBERS = dict(zip(holistic.FEATURES, ("NN-P", "NN-D", "NN-T", "CMNN", "HMM"), strict=True))


def system(name):
    return load_system(SystemSpec(name), Storage()).system


def labelled(path):
    return list(
        decode_labelled(Inputs([str(path)], TableFormat(), Storage()).words(), Storage(), Counter())
    )


@functools.cache
def aligned(split):
    """The words of iam (every tenth of train) cut into characters by `character`, and the share that could be."""
    words = labelled(IAM_100.words(split))[:: 10 if split == "train" else 1]
    examples = [make_example(gader.segment(word.image), word.text) for word in words]
    examples = list(filter(None, examples))
    found = alignment.align_examples(examples, system("character").classifiers)
    return found, 100 * len(found) / len(examples)


def character_rate(classifiers, samples, feature_sets, case):
    rows = samples.cases == case
    outputs = sum(
        classifiers[name, ("upper", "lower")[case]](samples.features[name][rows].astype(np.float32))
        for name in feature_sets
    )
    return 100 * np.mean(outputs[:, :26].argmax(axis=1) == samples.classes[rows])


def gader_1997():
    runs = (
        (name, run_task(IAM_100, name)) for name in ("character", "compat-transition", "compat-box")
    )
    print_table(
        "1997, Table II",
        ["", "Top-1", "Top-2", "Top-3"],
        ([f"`{name}`", *map(run.top, (1, 2, 3))] for name, run in runs),
    )
    classifiers, samples = (
        system("character").classifiers,
        [alignment.collect_samples(aligned(split)[0]) for split in ("train", "test")],
    )
    rows = (
        [
            " + ".join(sets),
            *(character_rate(classifiers, part, sets, case) for case in (0, 1) for part in samples),
        ]
        for sets in (["bar"], ["transition"], gader.FEATURE_SETS)
    )
    print_table(
        "1997, Table I", ["", "Upper, train", "Upper, test", "Lower, train", "Lower, test"], rows
    )
    words, share = aligned("test")
    primitives = sum(len(word.example.word.lattice.primitives.boxes) for word in words) / sum(
        len(word.segments) for word in words
    )
    print_table(
        "Segmentation of iam/test",
        ["The truth can be aligned", "Primitives a character"],
        [[share, primitives]],
    )


def chiang_gader_1997():
    names, samples = (
        ("character", "sofm-mlp", "sofm-choquet", "sofm-choquet-untuned"),
        alignment.collect_samples(aligned("test")[0]),
    )
    rows = (
        [
            f"`{name}`",
            *(
                character_rate(system(name).classifiers, samples, [kind], case)
                for kind in gader.FEATURE_SETS
                for case in (0, 1)
            ),
        ]
        for name in names
    )
    print_table(
        "Chiang and Gader, Table II",
        ["", "Bar, upper", "Bar, lower", "Transition, upper", "Transition, lower"],
        rows,
    )

    def row(name):
        small, large = (
            run_task(task, name, *["--fusion", "borda"] * ("+" in name))
            for task in (IAM_100, IAM_1000)
        )
        return [f"`{name}`", small.top(), large.top()]

    pairs = map("+".join, itertools.combinations(names[:3], 2))
    print_table(
        "Chiang and Gader, Tables III and IV",
        ["", "Lexicon 100", "Lexicon 1,000"],
        map(row, [*names, *pairs]),
    )


def gader_1995():
    rows, classifiers, samples = (
        pq.read_table(DATA / "letters/train.parquet").to_pylist(),
        system("handprint").classifiers,
        [],
    )
    for part in (
        rows[1::10],
        rows[::10],
    ):  # Every tenth letter was held back from the shipped models.
        letters = []
        for row in (row for row in part if row["text"].lower() in LETTERS):
            glyph = LetterHand([(row["text"], 255 - ImageFile(row["image"]).crop().grey)]).glyph(
                row["text"], np.random.default_rng(0)
            )
            letters += aligned_letter(glyph, row["text"], handprint.RECIPE)
        samples.append(alignment.collect_samples(letters))
    sets = (["cavity"], ["direction"], ["cavity", "direction"])
    table = (
        [
            " + ".join(own),
            *(character_rate(classifiers, part, own, case) for case in (0, 1) for part in samples),
        ]
        for own in sets
    )
    print_table(
        "1995, Table 1",
        ["", "Upper, train", "Upper, held back", "Lower, train", "Lower, held back"],
        table,
    )
    run = run_task(HANDPRINT, "handprint")
    print_table(
        "1995, Table 2", ["Top-1", "Top-2", "Top-3", "Top-4"], [[*map(run.top, (1, 2, 3, 4))]]
    )


def blumenstein_verma():
    networks, words = system("neuro-heuristic"), [mark_cuts(word) for word in aligned("test")[0]]
    cuts, right, characters, classes = (
        np.concatenate([getattr(word, name) for word in words])
        for name in ("cut_features", "cut_is_right", "character_features", "character_classes")
    )
    verified, read = (
        (networks.verifier(cuts)[:, 0] > 0.5) == right,
        networks.classifier(characters).argmax(axis=1),
    )
    row = [
        len(cuts),
        100 * verified.mean(),
        100 * right.mean(),
        100 * right.sum() / sum(word.boundaries for word in words),
    ]
    print_table(
        "Blumenstein and Verma, Table 1",
        ["Cuts", "Verified rightly", "Right cuts", "Boundaries with a cut"],
        [row],
    )
    row = [len(classes), 100 * np.mean(read == classes), 100 * np.mean(read % 26 == classes % 26)]
    print_table(
        "Blumenstein and Verma, Table 2", ["Characters", "With case", "Without case"], [row]
    )

    table = pq.read_table(IAM_100.words("test"))
    halves = [
        [
            row["text"],
            *[entry for entry in row["lexicon_100"] if reading(entry) != reading(row["text"])][:49],
        ]
        for row in table.to_pylist()
    ]
    with tempfile.NamedTemporaryFile(suffix=".parquet") as file:
        pq.write_table(table.append_column("lexicon_50", pa.array(halves)), file.name)
        fifty = recognize(
            file.name, "--lexicon_column", "lexicon_50", "--system", "neuro-heuristic"
        )
    runs = {
        10: run_task(IAM_10, "neuro-heuristic"),
        50: fifty,
        100: run_task(IAM_100, "neuro-heuristic"),
    }
    print_table(
        "Blumenstein and Verma, Table 3",
        ["Lexicon", "Top-1", "Top-2", "Top-5", "Top-10"],
        ([size, *map(run.top, (1, 2, 5, 10))] for size, run in runs.items()),
    )


def oliveira():
    with tempfile.TemporaryDirectory() as folder:
        seconds = train(
            folder,
            "--system",
            "holistic",
            "--input",
            MONTHS.words("train"),
            "--validation",
            MONTHS.words("valid"),
        )
        run, model = run_task(MONTHS, "holistic", "--model", folder), load_model(folder, Storage())
    print_table(
        "`holistic` on months/test",
        ["Top-1", "Seconds of training", "Words a second"],
        [[run.top(), round(seconds), round(run.speed)]],
    )
    names, outputs, truths = model.settings["classes"], {}, {}
    for split in ("valid", "test"):
        words = labelled(MONTHS.words(split))
        members = [holistic.HolisticSystem(member, model) for member in MEMBERS]
        outputs[split] = np.array(
            [
                [
                    word.values
                    for word in member.score([member.prepare(word.image) for word in words])
                ]
                for member in members
            ]
        )
        truths[split] = np.array([names.index(reading(word.text)) for word in words])

    def rate(scores):
        return 100 * np.mean(scores.argmax(axis=1) == truths["test"])

    def fused(chosen):
        own, weights = (
            outputs["test"][chosen],
            search_weights(outputs["valid"][chosen], truths["valid"], np.random.default_rng(0)),
        )
        title = ", ".join(np.array(list(MEMBERS.values()))[chosen])
        return [
            title,
            rate(own.sum(axis=0)),
            rate(np.log(own + 1e-12).sum(axis=0)),
            rate(np.tensordot(weights, own, 1)),
        ]

    print_table("Oliveira, Table 2", list(MEMBERS.values()), [map(rate, outputs["test"])])
    print_table(
        "Oliveira, Table 4",
        ["", "Sum", "Product", "Weighted"],
        (
            fused(list(chosen))
            for size in range(2, 6)
            for chosen in itertools.combinations(range(5), size)
        ),
    )
    order, counts = (
        (DATA / "months/lexicon.txt").read_text("utf-8").lower().split(),
        Counter((reading(row["truth"]), reading(row["prediction"] or "")) for row in run.results),
    )
    print_table(
        "Oliveira, Table 5",
        ["Truth, read as", *(name[:3] for name in order)],
        ([truth, *(counts[truth, read] or None for read in order)] for truth in order),
    )


if __name__ == "__main__":
    run_sections(__doc__, [gader_1997, chiang_gader_1997, gader_1995, blumenstein_verma, oliveira])
