"""How fast the job runs, and how it grows. Run it on a machine that is doing nothing else."""

import functools
import math
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.harness import (
    DATA,
    IAM_100,
    IAM_1000,
    IAM_ALL,
    print_table,
    recognize,
    run_peer,
    run_sections,
)
from benchmarks.sets import MOVES

STAGES = ("read", "prepare", "score", "match", "refine", "write")
SCRATCH = tempfile.TemporaryDirectory()
LEXICON = IAM_ALL.lexicon_arguments()


@functools.cache
def copied_words(task, count, column=None):
    """`count` words from copies of a test set, as one file that stores each image anew."""
    table = pq.read_table(task.words("test"), columns=["image", "text", *filter(None, [column])])
    path = Path(SCRATCH.name, f"{task.name}-{count}-{column}.parquet")
    table = pa.concat_tables([table] * math.ceil(count / len(table))).slice(0, count)
    table = table.append_column("id", [np.arange(count).astype(str)])
    pq.write_table(table, path, use_dictionary=False, compression="none")
    return path


def iam_words(count, column=None):
    return copied_words(IAM_ALL, count, column)


def timed(words, *arguments):
    return recognize(words, *arguments, keep_results=False)


def against_the_peer():
    speeds = []
    stage_times = []
    for task in (IAM_ALL, MOVES):
        lexicon = task.lexicon_arguments()
        timed(copied_words(task, 200), *lexicon)  # This compiles the kernels.
        peer = run_peer("rapidocr", task.words("test"), "--tuned")["words_per_s"]
        count = 20 * pq.read_metadata(task.words("test")).num_rows
        ours = timed(copied_words(task, count), *lexicon, "--workers", 2)
        speeds.append([task.title, round(ours.speed), round(peer), ours.speed / peer])
        seconds = ours.run["stage_seconds"]
        stage_times.append([task.title, *(f"{1000 * seconds[own] / count:.2f}" for own in STAGES)])
    header = ["", "`sequence`, end to end", "RapidOCR tuned, reading alone", "Ratio"]
    print_table("Words a second on 20 copies, on two cores", header, speeds)
    print_table("Milliseconds a word, on one core", ["", *STAGES], stage_times)


def start_up():
    print_table(
        "Ten words",
        ["Seconds, the median of five"],
        [[float(np.median([timed(iam_words(10), *LEXICON).seconds for _ in range(5)]))]],
    )


def growth():
    runs = ((count, timed(iam_words(count), *LEXICON)) for count in (20_000, 200_000))
    print_table(
        "One Parquet file of one row group",
        ["Words", "Seconds", "Largest process, MB"],
        ([count, run.seconds, round(run.peak_megabytes)] for count, run in runs),
    )


def lexicon_size():
    """The real entries, then made-up ones that begin like one real entry and end like another."""
    real = (DATA / "iam/lexicon.txt").read_text("utf-8").lower().split()
    rng = np.random.default_rng(0)
    truths = dict.fromkeys(
        text.lower() for text in pq.read_table(IAM_ALL.words("test"))["text"].to_pylist()
    )
    entries = truths | dict.fromkeys(real)
    while len(entries) < 10**6:
        entries |= dict.fromkeys(
            real[a][: 2 + i % 5] + real[b][-2 - i % 4 :]
            for i, (a, b) in enumerate(rng.integers(len(real), size=(10**5, 2)))
        )

    def row(size):
        Path(SCRATCH.name, "lexicon.txt").write_text("\n".join(list(entries)[:size]), "utf-8")
        run = timed(iam_words(20_000), "--lexicon", Path(SCRATCH.name, "lexicon.txt"))
        return [size, run.seconds, round(run.peak_megabytes)]

    print_table(
        "20,000 words",
        ["Entries", "Seconds", "Largest process, MB"],
        map(row, (1000, 100_000, 10**6)),
    )


def cascade():
    words = iam_words(5 * 1876, IAM_1000.column)
    runs = (
        (name, timed(words, *IAM_1000.lexicon_arguments(), "--system", name, "--workers", 2))
        for name in ("cascade", "ppocr")
    )
    print_table(
        "5 copies of iam/test, lexicon_1000, end to end",
        ["", "Words a second"],
        ([f"`{name}`", round(run.speed)] for name, run in runs),
    )


def published():
    def row(name):
        timed(iam_words(10), *LEXICON, "--system", name)
        run = timed(
            IAM_100.words("test"), *IAM_100.lexicon_arguments(), "--system", name, "--workers", 2
        )
        return [f"`{name}`", round(run.speed), round(run.peak_megabytes)]

    names = (
        "character",
        "compat-transition",
        "compat-box",
        "sofm-mlp",
        "sofm-choquet",
        "handprint",
        "neuro-heuristic",
    )
    print_table(
        "iam/test, lexicon_100, end to end",
        ["", "Words a second", "Largest process, MB"],
        map(row, names),
    )


if __name__ == "__main__":
    run_sections(__doc__, [against_the_peer, start_up, growth, lexicon_size, cascade, published])
