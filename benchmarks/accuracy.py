"""How well the default systems read, beside the tools that a user could pick instead."""

import functools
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
    IAM_1000,
    IAM_ALL,
    print_table,
    recognize,
    run_peer,
    run_sections,
    run_task,
    train,
)
from benchmarks.image_forms import FORMS
from benchmarks.sets import CELLS, MOVES, WORDS, blank, right_when_sure, sure_when_right
from hwr_core import Recognizer
from hwr_core.engine import Engine
from hwr_core.io.sources.files import Files
from hwr_core.io.storage import Storage
from hwr_core.items import Pending
from hwr_core.settings import Settings
from schemas.words import Word

TASKS = (*WORDS, *CELLS)
_SYSTEMS = ("sequence", "sequence-open", "cascade")
_PEER_SETTINGS = {"rapidocr": ([], ["--tuned"], ["--detect"]), "tesseract": ([], ["--tuned"])}
_EVERY_OTHER = slice(None, None, 2)
_PRUNING_SAMPLE = slice(None, None, 8)

_outcome = functools.cache(run_task)


def systems():
    rows = ([task.title, *(_outcome(task, name).top() for name in _SYSTEMS)] for task in TASKS)
    print_table("Top-1 on test", ["", *(f"`{name}`" for name in _SYSTEMS)], rows)


def ppocr():
    print_table(
        "Top-1 on test",
        ["", "`ppocr`"],
        ([own.title, run_task(own, "ppocr").top()] for own in TASKS),
    )


def peers():
    @functools.cache
    def runs(peer, words):
        return [run_peer(peer, words, *flags) for flags in _PEER_SETTINGS[peer]]

    def best(task, peer, match):
        figures = filter(None, runs(peer, task.words("test")))
        return max(
            (own[f"{task.column or 'lexicon.txt'} {match}"] for own in figures), default=None
        )

    columns = {
        "RapidOCR, exact": ("rapidocr", "ctc"),
        "RapidOCR, nearest": ("rapidocr", "nearest"),
        "Tesseract, nearest": ("tesseract", "nearest"),
    }
    rows = ([task.title, *(best(task, *peer) for peer in columns.values())] for task in TASKS)
    print_table("The peers, at the best of their settings", ["", *columns], rows)


def sureness():
    def row(task):
        results = _outcome(task, "sequence").results
        return [task.title, right_when_sure(results), sure_when_right(results), blank(results)]

    header = ["", "Right, among confident answers", "Confident, among right answers", "Blank"]
    print_table("The confidence of `sequence` on each set", header, map(row, TASKS))
    empty = run_task(MOVES, "sequence", split="empty").results
    print_table("The empty cells of moves", ["Blank"], [[blank(empty)]])


def confidence():
    """The truth is taken out of every fifth lexicon."""
    columns = ["id", "image", "text", IAM_1000.column]
    rows = pq.read_table(IAM_1000.words("test"), columns=columns).to_pylist()
    for row in rows[::5]:
        truth = row["text"].lower()
        row[IAM_1000.column] = [entry for entry in row[IAM_1000.column] if entry.lower() != truth]

    def judged(system, words):
        arguments = [*IAM_1000.lexicon_arguments(), "--system", system, "--no_report"]
        results = recognize(words, *arguments).results
        right = np.array([row["truth_rank"] == 1 for row in results])
        confidences = np.array([row["confidence"] for row in results])
        bins = np.minimum(confidences * 10, 9).astype(int)
        error = np.abs(np.bincount(bins, confidences - right)).sum() / len(results)
        return [f"`{system}`", right_when_sure(results), sure_when_right(results), 100 * error]

    names = (*_SYSTEMS, "compat-box", "sofm-choquet", "handprint", "neuro-heuristic")
    header = ["", "Right, among confident answers", "Confident, among right answers", "Error"]
    with tempfile.TemporaryDirectory() as folder:
        words = Path(folder, "words.parquet")
        pq.write_table(pa.Table.from_pylist(rows), words)
        print_table("Confidence", header, (judged(name, words) for name in names))


def pruning():
    engine = Engine(Settings(lexicon=str(DATA / "iam/lexicon.txt")))
    decoder = engine.system.passes[0].decoder
    lexicon = engine.answers.default
    images = pq.read_table(IAM_ALL.words("test"))["image"].to_pylist()[_PRUNING_SAMPLE]
    items = engine.score(engine.prepare([Word("", image) for image in images], Files(Storage())))
    agreements = []
    for item in items:
        if isinstance(item, Pending):
            frames = item.payload.frames[0]
            pruned = decoder.search(frames, lexicon, 10).texts
            whole = decoder.search(frames, lexicon, len(lexicon)).texts[:10]
            agreements.append((pruned[0] == whole[0], len(set(pruned) & set(whole)) / len(whole)))
    print_table(
        "Pruned against exhaustive scoring, iam 10,675, every eighth word",
        ["Same best entry", "Of the best ten, found"],
        [(100 * np.mean(agreements, axis=0)).tolist()],
    )


def forms():
    _in_parallel("Forms of the images, iam 10,675", "Form", _read_form, FORMS)


def clutter():
    _in_parallel("Drawn clutter, iam 1,000", "Around the word", _read_scene, SCENES)


def fine_tuning():
    with tempfile.TemporaryDirectory() as model:
        arguments = ["--from_model", "sequence", "--input", DRUGS.words("train"), "--minutes", 5]
        seconds = train(model, *arguments)
        after = run_task(DRUGS, "sequence", "--model", model).top()
    print_table(
        "Five minutes on drugs/train, top-1 on drugs/test",
        ["Before", "After", "Seconds in all"],
        [[_outcome(DRUGS, "sequence").top(), after, round(seconds)]],
    )


def _in_parallel(title, column, measure, cases):
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=[1]) as pool:
        print_table(f"{title}, every other word", [column, "Top-1"], pool.map(measure, cases))


def _iam_words(*columns):
    table = pq.read_table(IAM_ALL.words("test"), columns=["image", "text", *columns])
    rows = table.take(np.arange(len(table))[_EVERY_OTHER]).to_pylist()
    return rows, [Image.open(io.BytesIO(row["image"])).convert("L") for row in rows]


def _top_1(results, rows):
    pairs = zip(results, rows, strict=True)
    return 100 * np.mean(
        [(own.prediction or "").lower() == row["text"].lower() for own, row in pairs]
    )


def _read_form(form):
    rows, images = _iam_words()
    recognizer = Recognizer(DATA / "iam/lexicon.txt")
    return [form, _top_1((recognizer.read(FORMS[form](image)) for image in images), rows)]


def _read_scene(scene):
    rows, images = _iam_words(IAM_1000.column)
    words = [image.reduce(2) for image in images]
    recognizer = Recognizer()
    rng = np.random.default_rng(0)
    fields = (SCENES[scene](word, lambda: words[rng.integers(len(words))]) for word in words)
    lexicons = (row[IAM_1000.column] for row in rows)
    return [scene, _top_1(map(recognizer.read, fields, lexicons), rows)]


if __name__ == "__main__":
    run_sections(
        __doc__, [systems, sureness, ppocr, peers, confidence, pruning, forms, clutter, fine_tuning]
    )
