"""How well the default systems read, beside the tools that a user could pick instead."""

import io
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from PIL import Image
from threadpoolctl import threadpool_limits

from benchmarks.clutter import SCENES
from benchmarks.harness import (
    DATA,
    DRUGS,
    HANDPRINT,
    IAM_100,
    IAM_1000,
    IAM_ALL,
    MONTHS,
    STREETS,
    print_table,
    recognize,
    run_peer,
    run_sections,
    run_task,
    train,
)
from benchmarks.image_forms import FORMS
from hwr_core import Recognizer
from hwr_core.engine import Engine, Settings
from hwr_core.io.sources.files import Files
from hwr_core.io.storage import Storage
from schemas.words import Word

TASKS = (IAM_100, IAM_1000, IAM_ALL, STREETS, MONTHS, DRUGS, HANDPRINT)
HEADER = ["", *(task.title for task in TASKS)]


def systems():
    names = ("sequence", "cascade", "sequence-open", "ppocr")
    print_table(
        "Top-1 on test",
        HEADER,
        ([f"`{name}`", *(run_task(task, name).top() for task in TASKS)] for name in names),
    )


def peers():
    def rows():
        for peer, matches in (("rapidocr", ("ctc", "nearest")), ("tesseract", ("nearest",))):
            sets = {task.name: task.words("test") for task in TASKS}
            runs = {
                name: [run_peer(peer, words, *flags) for flags in ([], ["--tuned"])]
                for name, words in sets.items()
            }
            for match in matches if all(runs["iam"]) else ():
                yield [
                    f"{peer}, {match.replace('ctc', 'exact')}",
                    *(
                        max(
                            run[f"{task.column or 'lexicon.txt'} {match}"]
                            for run in runs[task.name]
                        )
                        for task in TASKS
                    ),
                ]

    print_table("The peers, the better of their two settings", HEADER, rows())


def confidence():
    """The truth is taken out of every fifth lexicon."""
    rows = pq.read_table(
        IAM_1000.words("test"), columns=["id", "image", "text", "lexicon_1000"]
    ).to_pylist()
    for row in rows[::5]:
        row["lexicon_1000"] = [
            entry for entry in row["lexicon_1000"] if entry.lower() != row["text"].lower()
        ]

    def judged(system):
        results = recognize(
            words, *IAM_1000.lexicon_arguments(), "--system", system, "--no_report"
        ).results
        right, sure = (
            np.array([row["truth_rank"] == 1 for row in results]),
            np.array([row["confidence"] for row in results]),
        )
        bins = np.minimum(sure * 10, 9).astype(int)
        miscalibration = np.abs(np.bincount(bins, sure - right)).sum() / len(results)
        return [
            f"`{system}`",
            100 * right[sure >= 0.9].mean() if (sure >= 0.9).any() else None,
            100 * (sure[right] >= 0.9).mean(),
            100 * miscalibration,
        ]

    with tempfile.TemporaryDirectory() as folder:
        pq.write_table(pa.Table.from_pylist(rows), words := Path(folder, "words.parquet"))
        names = (
            "sequence",
            "sequence-open",
            "cascade",
            "ppocr",
            "compat-box",
            "sofm-choquet",
            "handprint",
            "neuro-heuristic",
        )
        print_table(
            "Confidence",
            [
                "",
                "Right, of those at 0.9 or more",
                "At 0.9 or more, of the right",
                "Calibration error",
            ],
            map(judged, names),
        )


def pruning():
    engine = Engine(Settings(lexicon=str(DATA / "iam/lexicon.txt")))
    matcher, lexicon = engine.system.looks[0].matcher, engine.lexicon
    words = [Word("", image) for image in pq.read_table(IAM_ALL.words("test"))["image"].to_pylist()]
    frames = [
        item.payload.views[0].frames
        for item in engine.score(engine.prepare(words, Files(Storage())))
        if hasattr(item, "payload")
    ]
    same = np.zeros(2)
    for word in frames:
        pruned, whole = (
            found.entries[np.argsort(-found.scores)[:10]]
            for found in (matcher.search(word, lexicon, count) for count in (10, len(lexicon)))
        )
        same += pruned[0] == whole[0], len(set(pruned) & set(whole)) / len(whole)
    print_table(
        "Pruned against exhaustive scoring, iam 10,675",
        ["Same best entry", "Of the best ten, found"],
        [[f"{share:.2%}" for share in same / len(frames)]],
    )


def forms():
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=[1]) as pool:
        print_table(
            "Forms of the images, iam 10,675", ["Form", "Top-1"], pool.map(_read_form, FORMS)
        )


def _read_form(form):
    recognizer, right = Recognizer(DATA / "iam/lexicon.txt"), []
    for row in pq.read_table(IAM_ALL.words("test"), columns=["image", "text"]).to_pylist():
        result = recognizer.read(FORMS[form](Image.open(io.BytesIO(row["image"])).convert("L")))
        right.append((result.prediction or "").lower() == row["text"].lower())
    return [form, 100 * np.mean(right)]


def clutter():
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=[1]) as pool:
        print_table(
            "Drawn clutter, iam 1,000", ["Around the word", "Top-1"], pool.map(_read_scene, SCENES)
        )


def _read_scene(scene):
    rows = pq.read_table(
        IAM_1000.words("test"), columns=["image", "text", IAM_1000.column]
    ).to_pylist()
    words = [Image.open(io.BytesIO(row["image"])).convert("L").reduce(2) for row in rows]
    recognizer, rng, right = Recognizer(), np.random.default_rng(0), []
    for row, word in zip(rows, words, strict=True):
        result = recognizer.read(
            SCENES[scene](word, lambda: words[rng.integers(len(words))]), row[IAM_1000.column]
        )
        right.append((result.prediction or "").lower() == row["text"].lower())
    return [scene, 100 * np.mean(right)]


def fine_tuning():
    with tempfile.TemporaryDirectory() as model:
        seconds = train(
            model, "--from_model", "sequence", "--input", DRUGS.words("train"), "--minutes", 5
        )
        row = [
            run_task(DRUGS, "sequence").top(),
            run_task(DRUGS, "sequence", "--model", model).top(),
            round(seconds),
        ]
    print_table(
        "Five minutes on drugs/train, top-1 on drugs/test",
        ["Before", "After", "Seconds in all"],
        [row],
    )


if __name__ == "__main__":
    run_sections(__doc__, [systems, peers, confidence, pruning, forms, clutter, fine_tuning])
