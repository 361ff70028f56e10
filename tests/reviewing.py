"""What the tests of reviewing share: outputs with chosen results, a form, and Chromium."""

import csv
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import asdict

import pytest
from PIL import Image, ImageDraw, ImageFont

from hwr_core.io.output import Output
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.parts import plan_parts
from hwr_core.io.storage import Storage
from hwr_core.web.server import Server
from schemas.results import STATUSES, Candidate, Result
from schemas.run import Job, ModelRecord, Run
from tests.kit import ROOT, TOWNS, WORDS, word_image

FORM_SIZE = (1500, 2000)
FORM_WORDS = list(WORDS)[:4]
FIELD = (300, 300, 900, 420)
LEFT = (150, 800, 750, 1160)
RIGHT = (750, 800, 1350, 1160)

_CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


def answer(word_id, confidence, *texts, **columns):
    candidates = tuple(Candidate(text, -rank) for rank, text in enumerate(texts))
    return Result(
        word_id, "ok", prediction=texts[0], confidence=confidence, candidates=candidates, **columns
    )


def stored_run(folder, results, source=None, model="first", **options):
    """An output in `folder` that holds `results`, as if a job had read them from `source`.

    Without a source, the words are the example images, over and over. A second call replaces the
    run and keeps the rest, as `--overwrite` does.
    """
    if source is None:
        source = folder / "words.csv"
        images = list(WORDS.values())
        rows = [(result.id, images[row % len(images)]) for row, result in enumerate(results)]
        with source.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("id", "path"), *rows])
    output = Output(str(folder / "out"), Storage())
    for name in ("_job", "results"):
        shutil.rmtree(folder / "out" / name, ignore_errors=True)
        (folder / "out" / name).mkdir(parents=True)
    with open(output.listing_uri, "wb") as listing:
        inputs = Inputs([str(source)], TableFormat(), Storage())
        plan = plan_parts(inputs, listing, output.listing_uri)
    job = Job({"input": plan.fingerprint, "model": model}, asdict(TableFormat()), plan.parts)
    (folder / "out/_job/job.json").write_bytes(job.to_json())
    for part in plan.parts:
        # A template gives one part more results than it has pages.
        own = results[part.start : part.stop] if len(plan.parts) > 1 else results
        output.write_results(part, own, ())
    run = Run(
        hwr_version="test",
        system="sequence",
        models=(ModelRecord(model, ""),),
        options=options,
        words=len(results),
        counts={status: sum(each.status == status for each in results) for status in STATUSES},
        repeated_ids=plan.repeated_ids,
    )
    output.write_run(run)
    return output


def draw_form(folder):
    """A form with a field, and a table of three rows whose left column is filled in."""
    image = Image.new("L", FORM_SIZE, 255)
    draw = ImageDraw.Draw(image)
    font = ImageFont.load_default(44)
    for top, line in ((90, "Register of journeys, part 7"), (640, "From which town, and whither?")):
        draw.text((150, top), line, 0, font)
    draw.text((150, 1600), "Keep this sheet dry; return it by Friday at 18:45.", 0, font)
    cells = [(x0, y0, x1, y0 + 120) for x0, _, x1, _ in (LEFT, RIGHT) for y0 in (800, 920, 1040)]
    for name, (x0, y0, _, _) in zip(FORM_WORDS, (FIELD, *cells[:3]), strict=True):
        word = word_image(name)
        word.thumbnail((520, 96))
        image.paste(word.point(lambda level: 255 if level > 190 else level), (x0 + 30, y0 + 12))
    for box in (FIELD, *cells):
        draw.rectangle(box, outline=0, width=2)
    image.save(folder / "form.png")
    shutil.copy(TOWNS, folder / "towns.txt")
    return folder / "form.png"


@contextmanager
def served(site):
    with Server(site) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def command(name, *arguments):
    """`hwr NAME` in a process of its own, and the address that it prints."""
    call = [sys.executable, "-m", "pipelines", name, *map(str, arguments), "--no_browser"]
    with subprocess.Popen(call, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().split()[-1]
        finally:
            process.kill()


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, _CHROMIUM_NAMES)), None)
    if program is None:
        pytest.skip("needs Chromium on PATH")
    playwright.expect.set_options(timeout=120_000)  # A first reading may have to compile kernels.
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=_OFFLINE)


@contextmanager
def tab(browser):
    """A page that fails the test if its script throws, or if it asks another host for anything."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.set_default_timeout(120_000)
    faults = []
    urls = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: urls.append(request.url))
    yield page
    page.close()
    assert not faults
    assert all(url.startswith("http://127.0.0.1:") for url in urls)
