"""Score the tools a user would pick instead, on one of the word sets.

    python peers.py rapidocr WORDS.parquet [--tuned | --detect] [--limit N]
    python peers.py tesseract WORDS.parquet [--tuned] [--limit N]

--tuned gives each image a margin and stops RapidOCR padding to 320 pixels. That helps Tesseract,
and makes RapidOCR up to four times faster but mostly less accurate. --detect first finds the lines
with RapidOCR's detector and lays them side by side, which suits whole cells.

Neither tool takes a lexicon, so each gets the help a user could add:
  nearest   its text, matched to the entry at the smallest edit distance
  ctc       (RapidOCR only) every entry scored exactly on the network's own outputs
Prints one JSON line: top-1 in percent per lexicon, and words a second for reading alone
(start-up and lexicon matching left out). Letter case is ignored.

Needs hwr's `dev` extra and, for Tesseract, Debian's tesseract-ocr.
"""

import argparse
import io
import json
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pyarrow.parquet as pq
from PIL import Image, ImageOps
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

# Without this, ONNX Runtime makes a device id and queues reports for its maker as it loads.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


@numba.njit
def ctc_scores(probs, codes, offsets):
    """The forward probability of each entry that could be the best. Column 0 is the blank."""
    scores = np.zeros(len(offsets) - 1)
    best = 0.0
    for entry in range(len(scores)):
        word = codes[offsets[entry] : offsets[entry + 1]]
        alpha = np.zeros(2 * len(word) + 1)
        alpha[0] = 1.0
        for frame in probs:
            for s in range(len(alpha) - 1, -1, -1):
                total = alpha[s] + (alpha[s - 1] if s else 0.0)
                if s % 2 and s > 1 and word[s // 2] != word[s // 2 - 1]:
                    total += alpha[s - 2]
                alpha[s] = total * frame[word[s // 2] if s % 2 else 0]
            if alpha.sum() < best * 1e-3:
                break
        scores[entry] = alpha[-1] + alpha[-2]
        best = max(best, scores[entry])
    return scores


def read_rapidocr(images, alphabet, tuned):
    """Return texts, seconds, and per-frame probabilities over [blank, *alphabet]."""
    from rapidocr import RapidOCR
    from rapidocr.ch_ppocr_rec import TextRecInput

    reader = RapidOCR(params={"Global.log_level": "error"})._load_rec_model()
    reader.rec_image_shape = [3, 48, 48 if tuned else 320]
    arrays = [np.ascontiguousarray(np.array(im)[:, :, ::-1]) for im in images]
    reader(TextRecInput(img=arrays[:6]))
    start = time.perf_counter()
    texts = reader(TextRecInput(img=arrays)).txts
    seconds = time.perf_counter() - start

    symbols = reader.postprocess_op.character
    fold = np.zeros((len(symbols), len(alphabet) + 1), np.float32)
    fold[0, 0] = 1
    for i, symbol in enumerate(symbols):
        if symbol.lower() in alphabet:
            fold[i, alphabet[symbol.lower()]] = 1
        if symbol in (" ", ".", ",", "'"):  # stray marks may stand for a gap
            fold[i, 0] = 1
    frames = []
    for array in arrays:
        batch = reader.resize_norm_img(
            array, max(reader.rec_image_shape[2] / 48, array.shape[1] / array.shape[0])
        )[None]
        frames.append((reader.session(batch)[0] @ fold).astype(np.float64) + 1e-12)
    return texts, seconds, frames


def detected_lines(images):
    """Each image as its lines in a row, or as it is if none is found; and the seconds taken."""
    from rapidocr import RapidOCR

    settings = {"Global.log_level": "error", "Det.limit_type": "max", "Det.limit_side_len": 960}
    detector = RapidOCR(params=settings)._load_det_model()
    strips = []
    start = time.perf_counter()
    for image in images:
        scale = max(1, 320 / max(image.size))
        size = (round(image.width * scale), round(image.height * scale))
        large = with_margin(image.resize(size, Image.BICUBIC))
        boxes = detector(np.ascontiguousarray(np.array(large)[:, :, ::-1])).boxes
        crops = [large.crop((*box.min(0), *box.max(0))) for box in (() if boxes is None else boxes)]
        lines = [
            crop.resize((max(8, 48 * crop.width // crop.height), 48))
            for crop in crops
            if min(crop.size) > 3
        ]
        strips.append(Image.fromarray(np.hstack(lines)) if lines else image)
    return strips, time.perf_counter() - start


def read_tesseract(images):
    workers = os.cpu_count()
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{i}.png" for i in range(len(images))]
        for image, path in zip(images, paths, strict=False):
            image.save(path)

        def read(chunk):
            listing = Path(f"{chunk[0]}.txt")
            listing.write_text("\n".join(chunk))
            env = os.environ | {"OMP_THREAD_LIMIT": "1"}
            done = subprocess.run(
                ["tesseract", listing, "-", "--psm", "7"],
                capture_output=True,
                text=True,
                env=env,
                check=True,
            )
            return [t.strip() for t in done.stdout.split("\f")][: len(chunk)]

        start = time.perf_counter()
        with ThreadPoolExecutor(workers) as pool:
            texts = [
                t
                for part in pool.map(read, map(list, np.array_split(paths, workers)))
                for t in part
            ]
        return texts, time.perf_counter() - start, None


def with_margin(image):
    paper = tuple(int(v) for v in np.percentile(np.array(image), 70, axis=(0, 1)))
    return ImageOps.expand(image, image.height // 6, paper)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("peer", choices=["rapidocr", "tesseract"])
    parser.add_argument("words", type=Path)
    parser.add_argument("--tuned", action="store_true")
    parser.add_argument("--detect", action="store_true")
    parser.add_argument("--limit", type=int)
    args = parser.parse_args()

    rows = pq.read_table(args.words).to_pylist()[: args.limit]
    whole = args.words.with_name("lexicon.txt").read_text(encoding="utf-8").lower().splitlines()
    alphabet = {c: i for i, c in enumerate(sorted(set("".join(whole))), 1)}
    images = [Image.open(io.BytesIO(r["image"])).convert("RGB") for r in rows]
    if args.tuned:
        images = list(map(with_margin, images))
    images, finding_seconds = detected_lines(images) if args.detect else (images, 0)
    texts, seconds, frames = (
        read_rapidocr(images, alphabet, args.tuned)
        if args.peer == "rapidocr"
        else read_tesseract(images)
    )

    def packed(lexicon):
        return np.array([alphabet[c] for w in lexicon for c in w]), np.cumsum(
            [0, *map(len, lexicon)]
        )

    truths = [r["text"].lower() for r in rows]

    def percent(answers):
        return round(100 * np.mean([a == t for a, t in zip(answers, truths, strict=True)]), 1)

    report = {
        "peer": args.peer,
        "words": len(rows),
        "words_per_s": round(len(rows) / (seconds + finding_seconds), 1),
        "no lexicon": percent(t.lower().strip(" .,") for t in texts),
    }
    for column in [*(c for c in rows[0] if c.startswith("lexicon_")), "lexicon.txt"]:
        lexicons = [[w.lower() for w in r[column]] if column in r else whole for r in rows]
        report[f"{column} nearest"] = percent(
            process.extractOne(t.lower(), lexicon, scorer=Levenshtein.normalized_distance)[0]
            for t, lexicon in zip(texts, lexicons, strict=False)
        )
        if frames:
            shared = packed(whole)
            report[f"{column} ctc"] = percent(
                lexicon[ctc_scores(f, *(shared if lexicon is whole else packed(lexicon))).argmax()]
                for f, lexicon in zip(frames, lexicons, strict=False)
            )
    print(json.dumps(report))


if __name__ == "__main__":
    main()
