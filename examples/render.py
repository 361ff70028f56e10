"""Render the synthetic example words: python examples/render.py FONT_FOLDER

The folder must hold the fonts named below, which are under the SIL Open Font License or Apache-2.0.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

EXAMPLES = Path(__file__).parent
PAPER = 240
FONTS = {
    "Caveat": ["Lisboa", "Kraków", "St. Louis", "PORTLAND"],
    "Cedarville": ["Marseille", "Cowlesville", "Bergen", "Toledo"],
    "LaBelleAurore": ["Edinburgh", "Zürich", "Palermo", "Ann Arbor"],
    "DawningofaNewDay": ["Columbia", "Málaga", "Utrecht", "Buffalo"],
    "MarckScript": ["São Paulo", "Gießen", "Montréal", "Brisbane"],
    "Zeyada": ["Curitiba", "Aix-en-Provence", "Dresden", "Galway"],
}


def find_font(folder: Path, name: str) -> Path:
    return min(folder.rglob(f"{name}*.ttf"))


def render(text: str, font: Path, rng: np.random.Generator) -> Image.Image:
    face = ImageFont.truetype(font, 60)
    left, top, right, bottom = face.getbbox(text)
    image = Image.new("L", (int(right - left) + 40, int(bottom - top) + 32), PAPER)
    ink = int(rng.integers(20, 90))
    ImageDraw.Draw(image).text((20 - left, 16 - top), text, ink, face)
    image = image.rotate(rng.uniform(-2, 2), Image.Resampling.BICUBIC, fillcolor=PAPER)
    return image.filter(ImageFilter.GaussianBlur(0.6))


def main(font_folder: Path) -> None:
    rng = np.random.default_rng(0)
    words = [(font, text) for font, texts in FONTS.items() for text in texts]
    (EXAMPLES / "words").mkdir(exist_ok=True)
    with (EXAMPLES / "words.csv").open("w", encoding="utf-8", newline="") as table:
        rows = csv.writer(table, lineterminator="\n")
        rows.writerow(["path", "text", "font"])
        for number, (font, text) in enumerate(words, 1):
            path = f"words/{number:02}.png"
            image = render(text, find_font(font_folder, font), rng)
            image.save(EXAMPLES / path, optimize=True)
            rows.writerow([path, text, font])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
