"""Reading whole pages with a template: accuracy, cells found, refusals, time and memory."""

import csv
import io
import time
from collections import Counter
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
import pyarrow.parquet as pq
from PIL import Image

from benchmarks.harness import DATA, print_table, recognize, run_sections
from hwr_core import Recognizer
from hwr_core.engine import Engine
from hwr_core.io.sources.images import crop_of
from hwr_core.io.storage import Storage
from hwr_core.pages.cells import CutWord
from hwr_core.pages.stage import PageStage
from hwr_core.pages.template_file import read_template, resolve_paths
from hwr_core.settings import Settings
from schemas.words import Word

PAGES = DATA.parent / "pages"
SETS = ("nist", "chess", "lyon", "notaries")
SAME_CELLS_AS_CROPS = {"chess": "moves", "lyon": "dates"}
NIST_DOTS_PER_INCH = 300


@dataclass(frozen=True)
class PageSet:
    name: str

    @property
    def scans(self):
        return sorted((PAGES / self.name / "scans").iterdir())

    @property
    def template_path(self):
        return str(PAGES / self.name / "template.json")

    @property
    def labels_path(self):
        return str(PAGES / self.name / "truth.csv")

    def template(self):
        return resolve_paths(read_template(Storage(), self.template_path), self.template_path)

    def stage(self):
        stage = PageStage(self.template(), Storage(), labels=self.labels_path)
        stage.locator.check_alignable()
        return stage

    def labels(self):
        with open(self.labels_path, encoding="utf-8") as table:
            return list(csv.DictReader(table))


@cache
def engine():
    return Engine(Settings())


def read(page_set, change=None):
    """The results of the fields that have labels, and the CPU seconds of locating a page."""
    stage = page_set.stage()
    labelled_fields = {label["field"] for label in page_set.labels()}
    results = []
    seconds = 0.0
    for path in page_set.scans:
        page = crop_of(path if change is None else change(Image.open(path).convert("L")), Storage())
        start = time.process_time()
        cells = stage.locate_page(Word(path.name, source=path.name), page)
        seconds += time.process_time() - start
        wanted = [
            cell
            for cell in cells
            if isinstance(cell, CutWord) and cell.word.cell.field in labelled_fields
        ]
        results += engine().read_cells(wanted, page_set.template())
    return results, seconds / len(page_set.scans)


def percent_right(page_set, results):
    """A cell that was not found counts as wrong."""
    written = sum(bool(label["text"]) for label in page_set.labels())
    return 100 * sum(result.truth_rank == 1 for result in results) / written


def percent_right_as_crops(name):
    recognizer = Recognizer(DATA / name / "lexicon.txt")
    rows = pq.read_table(DATA / name / "test.parquet").to_pylist()
    answers = (recognizer.read(row["image"]).prediction or "" for row in rows)
    right = sum(
        answer.casefold() == row["text"].casefold()
        for answer, row in zip(answers, rows, strict=True)
    )
    return 100 * right / len(rows)


def accuracy_row(page_set):
    results, seconds = read(page_set)
    labels = page_set.labels()
    empty = sum(not label["text"] for label in labels)
    written = len(labels) - empty
    found = sum(result.truth is not None and result.status != "blank" for result in results)
    unlabelled = Counter(result.status == "blank" for result in results if result.truth is None)
    crops = SAME_CELLS_AS_CROPS.get(page_set.name)
    return (
        page_set.name,
        written,
        100 * found / written,
        percent_right(page_set, results),
        percent_right_as_crops(crops) if crops else None,
        100 * unlabelled[True] / empty if empty else None,
        unlabelled[False],
        f"{seconds:.2f}",
    )


def accuracy():
    header = (
        "Set",
        "Written cells",
        "Found, %",
        "Right, %",
        "Right as ready crops, %",
        "Empty cells that are blank, %",
        "Answers without a label",
        "CPU seconds to locate a page",
    )
    print_table("Pages", header, (accuracy_row(PageSet(name)) for name in SETS))


def in_a_pdf(page, dots_per_inch=200):
    scale = dots_per_inch / NIST_DOTS_PER_INCH
    page = page.resize([round(side * scale) for side in page.size], Image.Resampling.LANCZOS)
    file = io.BytesIO()
    page.save(file, "PDF", resolution=dots_per_inch)
    return file.getvalue()


def photographed(page):
    """As seen from below its foot, on a dark desk."""
    width, height = page.size
    corners = (-0.2 * width, -0.1 * height, -0.05 * width, 1.1 * height)
    corners += (1.05 * width, 1.05 * height, 1.2 * width, -0.15 * height)
    square = [(0, 0), (0, height), (width, height), (width, 0)]
    matrix, _ = cv2.findHomography(np.float32(square), np.float32(corners).reshape(4, 2))
    return page.transform(
        page.size, Image.Transform.PERSPECTIVE, matrix.flat[:8], Image.BICUBIC, fillcolor=70
    )


CHANGES = {
    "skewed by 3 degrees": lambda page: page.rotate(3, Image.BICUBIC, fillcolor=255),
    "a quarter turn": lambda page: page.rotate(90, expand=True),
    "a half turn": lambda page: page.rotate(180),
    "200 dpi in a PDF": in_a_pdf,
    "in perspective": photographed,
}


def changed_pages():
    nist = PageSet("nist")
    rows = ((name, percent_right(nist, read(nist, change)[0])) for name, change in CHANGES.items())
    print_table("The nist forms, changed", ("Change", "Right, %"), rows)


def refusal_row(page_set):
    """The template is given a page of each other set, and one of its own pages mirrored."""
    stage = page_set.stage()
    pages = [Image.open(PageSet(name).scans[0]) for name in SETS if name != page_set.name]
    pages.append(Image.open(page_set.scans[0]).transpose(Image.Transpose.FLIP_LEFT_RIGHT))
    firsts = [stage.locate_page(Word("page"), crop_of(page, Storage()))[0] for page in pages]
    refused = sum(not isinstance(first, CutWord) and first.field is None for first in firsts)
    return page_set.name, len(pages), refused


def other_kinds():
    rows = (refusal_row(PageSet(name)) for name in SETS)
    print_table("Pages of another kind", ("Template", "Pages", "Refused"), rows)


def job_row(page_set):
    folder = page_set.scans[0].parent
    outcome = recognize(folder, "--template", page_set.template_path, "--workers", 1)
    return page_set.name, len(page_set.scans), outcome.seconds, round(outcome.peak_megabytes)


def whole_job():
    header = ("Set", "Pages", "Seconds, with start-up and report", "Peak memory, MB")
    print_table("The job, on one worker", header, (job_row(PageSet(name)) for name in SETS))


if __name__ == "__main__":
    cv2.setNumThreads(1)
    run_sections(__doc__, [accuracy, changed_pages, other_kinds, whole_job])
