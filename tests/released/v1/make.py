"""How the files beside this one were made. They are a record, so this is not to be run again.

It runs under hwr 1.0.0 (commit 9ce48d9), with that checkout as working directory and PYTHONPATH.
All files are made under memory://, so that they hold no path of any machine, and are then copied
here. The models learn from nothing but six of that release's synthetic example words.
"""

import csv
import io
import json
import runpy
from dataclasses import replace
from pathlib import Path
from unittest import mock

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
from PIL import Image

from hwr_core import Recognizer
from hwr_core.errors import StoreError
from hwr_core.output import Output
from hwr_core.training.sequence import run as sequence_training
from pipelines import recognize, train

HERE = Path(__file__).parent
ROOT = "memory://v1"
MEMORY = fsspec.filesystem("memory")
TEXTS = ("Lisboa", "Marseille", "Bergen", "Toledo", "Palermo", "Brisbane")
TRAININGS = {
    "sequence": ["--system", "sequence", "--steps", "300"],
    "ppocr": ["--system", "ppocr"],
    "character": ["--system", "character", "--steps", "2"],
    "sofm": ["--system", "sofm-mlp", "--from_model", f"{ROOT}/models/character"],
    "neuro-heuristic": ["--system", "neuro-heuristic", "--from_model", f"{ROOT}/models/character"],
    "handprint": ["--system", "handprint", "--steps", "1"],
    "holistic": ["--system", "holistic", "--steps", "8"],
}
SMALL_MODEL = f"{ROOT}/models/sequence"


def word_uri(text):
    return f"{ROOT}/input/words/{text}.png"


def store_table(uri, rows):
    with MEMORY.open(uri, "wb") as file:
        pq.write_table(pa.Table.from_pylist(rows), file)


def make_input():
    """A CSV table of 37 paths, one of which leads nowhere, and a Parquet table of six images."""
    with open("examples/words.csv", encoding="utf-8") as table:
        paths = {row["text"]: row["path"] for row in csv.DictReader(table)}
    for text in TEXTS:
        MEMORY.pipe_file(word_uri(text), Path("examples", paths[text]).read_bytes())
    lines = [f"{copy}-{text},words/{text}.png,{text},{copy}" for copy in "abcdef" for text in TEXTS]
    lines = ["id,path,text,batch", *lines, "lost,words/lost.png,Bergen,f"]
    MEMORY.pipe_file(f"{ROOT}/input/words.csv", "\n".join(lines).encode())
    MEMORY.pipe_file(f"{ROOT}/input/towns.txt", "\n".join(TEXTS).encode())
    rows = [
        {"id": text, "image": MEMORY.cat_file(word_uri(text)), "text": text, "batch": "g"}
        for text in TEXTS
    ]
    store_table(f"{ROOT}/input/words.parquet", rows)


def make_models():
    rows = []
    for text in TEXTS:
        image = Image.open(io.BytesIO(MEMORY.cat_file(word_uri(text))))
        for degrees in (-2, -1, 0, 1, 2):
            turned = io.BytesIO()
            image.rotate(degrees, Image.Resampling.BICUBIC, fillcolor=240).save(turned, "PNG")
            rows.append({"id": f"{text}{degrees}", "image": turned.getvalue(), "text": text})
    store_table("memory://training.parquet", rows)
    # Six words need no large batches.
    sequence_training._LONG_RUN = replace(sequence_training._LONG_RUN, frames=768)
    for name, arguments in TRAININGS.items():
        status = train.main(
            [
                *("--input", "memory://training.parquet", "--threads", "1"),
                *("--validation", f"{ROOT}/input/words.parquet", "--terms", "Synthetic words."),
                *("--output", f"{ROOT}/models/{name}", *arguments),
            ]
        )
        assert status == 0


def record_scores():
    scores = {}
    for name in TRAININGS:
        model = f"{ROOT}/models/{name}"
        for system in json.loads(MEMORY.cat_file(f"{model}/model.json"))["systems"]:
            models = [model, SMALL_MODEL] if system == "cascade" else [model]
            recognizer = Recognizer(TEXTS, system=system, model=models, top_n=3)
            results = {text: recognizer.read(word_uri(text)) for text in TEXTS}
            scores[system] = {
                "models": models,
                "words": {
                    text: {
                        "confidence": result.confidence,
                        "scores": {entry.text: entry.score for entry in result.candidates},
                    }
                    for text, result in results.items()
                },
            }
    (HERE / "scores.json").write_text(json.dumps(scores, indent=1) + "\n")


def make_outputs():
    def run(name, *arguments):
        return recognize.main(
            [
                *("--input", f"{ROOT}/input/words.csv", f"{ROOT}/input/words.parquet"),
                *("--lexicon", f"{ROOT}/input/towns.txt", "--group_by", "batch"),
                *("--output", f"{ROOT}/{name}", "--workers", "1", *arguments),
            ]
        )

    write_results = Output.write_results

    def write_only_the_first_part(output, part, *rest):
        if part.index > 0:
            raise StoreError("The job is cut short.")
        write_results(output, part, *rest)

    assert run("finished", "--model", SMALL_MODEL) == 0
    with mock.patch.object(Output, "write_results", write_only_the_first_part):
        assert run("unfinished", "--model", SMALL_MODEL) == 3
        assert run("unfinished-with-shipped-weights") == 3


def record_surface():
    describe = runpy.run_path(str(HERE.parent / "surface.py"))["describe"]
    surface = describe(["recognize", "train", "report"])
    (HERE / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")


def copy_here():
    for name in MEMORY.find(ROOT):
        target = HERE / name.removeprefix("/v1/")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(MEMORY.cat_file(name))


if __name__ == "__main__":
    make_input()
    make_models()
    record_scores()
    make_outputs()
    record_surface()
    copy_here()
