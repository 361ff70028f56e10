"""What the tests share: the example words, and running the commands."""

import csv
import importlib.util
import io
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import Image

from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import find_word
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.storage import Storage

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
TABLE = EXAMPLES / "words.csv"
TOWNS = EXAMPLES / "towns.txt"
WORDS = {
    row["text"]: EXAMPLES / row["path"]
    for row in csv.DictReader(TABLE.read_text("utf-8").splitlines())
}
SHARED = Path(os.environ.get("HWR_SHARED", ROOT.parent / "shared"))

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="needs the real data in ../shared, or $HWR_SHARED"
)


def needs(module):
    return pytest.mark.skipif(importlib.util.find_spec(module) is None, reason=f"needs {module}")


def word_image(text="Marseille"):
    return Image.open(WORDS[text]).convert("L")


def found_word(text="Marseille"):
    return find_word(Crop(np.array(word_image(text))))


def encoded(image, kind="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


def read_words(*uris, **columns):
    return list(Inputs([str(uri) for uri in uris], TableFormat(**columns), Storage()).words())


def crops_of(words):
    """Each word's crop, or its error."""
    found = dict(load_images(words, Files(Storage())))
    return [found[index] for index in range(len(words))]


def write_table(path, copies=1, **options):
    """The example words as a Parquet table of image bytes."""
    rows = [
        {
            "id": f"{copy}-{number}",
            "image": file.read_bytes(),
            "text": text,
            "half": "ab"[number % 2],
        }
        for copy in range(copies)
        for number, (text, file) in enumerate(WORDS.items())
    ]
    pq.write_table(pa.Table.from_pylist(rows), path, **options)
    return path


def recognize(output, *arguments, input=TABLE, lexicon=TOWNS):
    """Run the command in this process; returns its exit status."""
    from pipelines.recognize import main

    return main(recognize_arguments(output, *arguments, input=input, lexicon=lexicon))


def recognize_arguments(output, *arguments, input=TABLE, lexicon=TOWNS):
    answers = ["--lexicon", lexicon] if lexicon else []
    return list(map(str, ["--input", input, "--output", output, *answers, *arguments]))


def run_python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    options = {"cwd": ROOT, "timeout": 400, **options}
    return subprocess.run(command, capture_output=True, text=True, **options)


def results_of(output):
    return pq.read_table(Path(output) / "results").to_pylist()


def run_of(output):
    return json.loads((Path(output) / "run.json").read_text())


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def copy_of_source(folder):
    """The project as a fresh clone has it, without what building and running leave there."""
    leftovers = shutil.ignore_patterns(
        ".*", "__pycache__", "*.egg-info", "build", "dist", "output", "target", "tests"
    )
    return shutil.copytree(ROOT, folder / "source", ignore=leftovers)


def build_wheel(folder):
    source = copy_of_source(folder)
    done = run_python("-m", "build", "--no-isolation", "--wheel", "--outdir", folder, source)
    assert done.returncode == 0, done.stderr
    return next(folder.glob("hwr-*.whl"))
