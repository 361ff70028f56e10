"""What `hwr adapt` gains on sets that no shipped model learned from."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from benchmarks.harness import DRUGS, IAM_ALL, ROOT, print_table, recognize, run_sections, run_task
from benchmarks.sets import AMOUNTS, DATES, MOVES, PARISH_DATES, right_when_sure

TASKS = (DATES, AMOUNTS, MOVES, PARISH_DATES, DRUGS)
_CORRECTIONS = 100
_MINUTES_ON_HALF = 1


def no_truths():
    """The model adapts for five minutes to the words that it then reads, as a user's would."""

    def row(task, folder):
        words = pq.read_table(task.words("test"))
        model = _adapted(task, words, folder)
        before = run_task(task, "sequence")
        after = run_task(task, "sequence", "--model", model)
        removed = 100 * (after.top() - before.top()) / (100 - before.top())
        other_words = run_task(IAM_ALL, "sequence", "--model", model).top()
        sure = right_when_sure(after.results)
        return [task.title, before.top(), after.top(), removed, sure, other_words]

    header = ["", "Before", "After", "Errors removed", "Right at 0.9 or more", "iam 10,675 after"]
    print_table("Adapting with the truths withheld", header, _each_task(row))


def other_words():
    """The model adapts to half of the words, with and without corrections, and reads the rest."""

    def row(task, folder):
        words = pq.read_table(task.words("test"))
        sample = words.take(np.arange(0, len(words), 2))
        rest = folder / "rest.parquet"
        pq.write_table(words.take(np.arange(1, len(words), 2)), rest)

        def top_1(*arguments):
            return recognize(rest, *task.lexicon_arguments(), "--no_report", *arguments).top()

        briefly = ["--minutes", str(_MINUTES_ON_HALF)]
        alone = _adapted(task, sample, folder / "alone", *briefly)
        labels = _most_doubtful(task, sample, folder)
        corrected = _adapted(task, sample, folder / "corrected", "--labels", labels, *briefly)
        return [task.title, top_1(), top_1("--model", alone), top_1("--model", corrected)]

    header = ["", "Before", "After", f"After, with {_CORRECTIONS} corrections"]
    print_table("Words that were not in the sample", header, _each_task(row))


def _each_task(row):
    for task in TASKS:
        with tempfile.TemporaryDirectory() as folder:
            yield row(task, Path(folder))


def _adapted(task, words, folder, *arguments):
    folder.mkdir(exist_ok=True)
    pq.write_table(words.select(["id", "image"]), folder / "words.parquet")
    arguments = ["--input", folder / "words.parquet", *task.lexicon_arguments(), *arguments]
    command = [sys.executable, "-m", "pipelines.adapt", "--output", folder / "model", *arguments]
    subprocess.run(command, cwd=ROOT, check=True, stdout=sys.stderr)
    return folder / "model"


def _most_doubtful(task, words, folder):
    """A table of the words that a review would show first, with their truths."""
    path = folder / "labels.parquet"
    pq.write_table(words, path)
    results = recognize(path, *task.lexicon_arguments(), "--no_report").results
    order = np.argsort([row["confidence"] for row in results], kind="stable")
    pq.write_table(words.take(order[:_CORRECTIONS]), path)
    return path


if __name__ == "__main__":
    run_sections(__doc__, [no_truths, other_words])
