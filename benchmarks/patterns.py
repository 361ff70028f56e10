"""Patterns beside written-out lexicons, two large lists in one pattern, and reading freely."""

import io
import random
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from PIL import Image
from rapidfuzz.distance import Levenshtein

from benchmarks.harness import DATA, print_table, recognize, run_sections
from benchmarks.peers import read_rapidocr, with_margin

DAY = "([1-9]|[12][0-9]|3[01])"
FRENCH_MONTH = (
    "(janvier|février|mars|avril|mai|juin|juillet|août|septembre|octobre|novembre|décembre)"
)
DANISH_MONTH = (
    "(januar|februar|marts|april|maj|juni|juli|august|september|oktober|november|december)"
)
PATTERNS = {
    "digits": "[0-9]{2,5}",
    "amounts": "[1-9][0-9]{1,4}",
    "dates": f"{DAY} {FRENCH_MONTH} 19(0[0-9]|1[0-5])",
    "parish_dates": f"19([345][0-9]|60) {DAY} {DANISH_MONTH}",
}
TIMED_WORDS = 5000
"""A set is repeated to at least this size, so that starting up is not all that is timed."""
LIST_ENTRIES = 100_000
IAM_TEST = DATA / "iam/test.parquet"


def read_words(path):
    return pq.read_table(path, columns=["image", "text"]).to_pylist()


def run_repeated(words, *answers):
    """The outcome of one worker on copies of `words`."""
    copies = -(-TIMED_WORDS // len(words))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "words.parquet")
        pq.write_table(pa.Table.from_pylist(words * copies), path)
        return recognize(path, *answers, "--workers", 1, "--no_report")


def written_out():
    def rows():
        for name, regex in PATTERNS.items():
            words = read_words(DATA / name / "test.parquet")
            lexicon = run_repeated(words, "--lexicon", DATA / name / "lexicon.txt")
            pattern = run_repeated(words, "--pattern", regex)
            yield [name, lexicon.top(), pattern.top(), round(lexicon.speed), round(pattern.speed)]

    header = ["", "Top-1, lexicon", "Top-1, pattern", "Words/s, lexicon", "Words/s, pattern"]
    print_table("A pattern beside its written-out lexicon", header, rows())


def side_by_side(first, second):
    """Two words as one image, their centres level, with a gap of half the taller's height."""
    left, right = (Image.open(io.BytesIO(word["image"])).convert("L") for word in (first, second))
    height = max(left.height, right.height)
    right_start = left.width + height // 2
    pair = Image.new("L", (right_start + right.width, height), "white")
    pair.paste(left, (0, (height - left.height) // 2))
    pair.paste(right, (right_start, (height - right.height) // 2))
    encoded = io.BytesIO()
    pair.save(encoded, "PNG")
    return {"image": encoded.getvalue(), "text": f"{first['text']} {second['text']}"}


def write_list(path, entries, make_entry):
    """`entries`, filled up with made-up ones."""
    entries = {entry.lower() for entry in entries}
    while len(entries) < LIST_ENTRIES:
        entries.add(make_entry())
    path.write_text("\n".join(sorted(entries)), "utf-8")
    return path


def two_lists():
    """Pairs of neighbouring IAM words. A list is IAM's lexicon, and words spliced from it."""
    words = read_words(IAM_TEST)
    pairs = list(map(side_by_side, words[::2], words[1::2]))
    english = (DATA / "iam/lexicon.txt").read_text("utf-8").lower().split()
    rng = random.Random(0)

    def spliced_word():
        head, tail = rng.sample(english, 2)
        return head[: len(head) // 2] + tail[len(tail) // 2 :]

    def random_pair():
        return " ".join(rng.sample(english, 2))

    with tempfile.TemporaryDirectory() as folder:
        first = write_list(Path(folder, "first.txt"), english, spliced_word)
        second = write_list(Path(folder, "second.txt"), english, spliced_word)
        whole = write_list(Path(folder, "whole.txt"), (pair["text"] for pair in pairs), random_pair)
        both = ["--pattern", r"\L<a> \L<b>", "--list", f"a={first}", f"b={second}"]
        outcomes = {
            "Single words, one list": run_repeated(words, "--lexicon", first),
            "Pairs, one list of pairs": run_repeated(pairs, "--lexicon", whole),
            "Pairs, two lists": run_repeated(pairs, *both),
        }
    print_table(
        f"Lists of {LIST_ENTRIES:,} entries",
        ["", "Top-1", "Images/s", "Largest process, MB"],
        (
            [title, outcome.top(), round(outcome.speed), round(outcome.peak_megabytes)]
            for title, outcome in outcomes.items()
        ),
    )


def exact_and_error_rate(texts, truths):
    """The share of words that are read exactly and the character error rate, in percent."""
    truths = [truth.lower() for truth in truths]
    distances = list(map(Levenshtein.distance, (text.lower() for text in texts), truths))
    return [100 * distances.count(0) / len(truths), 100 * sum(distances) / sum(map(len, truths))]


def free_reading():
    """RapidOCR is forgiven spaces, commas and full stops at the ends of a word. We are not."""

    def rows():
        for system in ("sequence", "cascade"):
            outcome = recognize(IAM_TEST, "--pattern", ".+", "--system", system, "--no_report")
            texts = [row["prediction"] or "" for row in outcome.results]
            truths = [row["truth"] for row in outcome.results]
            yield [f"`{system}` with `.+`", *exact_and_error_rate(texts, truths)]

        words = read_words(IAM_TEST)
        images = [Image.open(io.BytesIO(word["image"])).convert("RGB") for word in words]
        truths = [word["text"] for word in words]
        for title, tuned in (("RapidOCR", False), ("RapidOCR, tuned", True)):
            shown = list(map(with_margin, images)) if tuned else images
            texts = [text.strip(" .,") for text in read_rapidocr(shown, {}, tuned)[0]]
            yield [title, *exact_and_error_rate(texts, truths)]

    print_table("iam/test with no lexicon", ["", "Exact", "Character error rate"], rows())


if __name__ == "__main__":
    run_sections(__doc__, [written_out, two_lists, free_reading])
