"""Render the synthetic example words: python examples/render.py FONT_FOLDER

The folder must hold the fonts named below, which are under the SIL Open Font License or Apache-2.0.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

FONTS = {
    "Caveat": ["Lisboa", "Kraków", "St. Louis", "PORTLAND"],
    "Cedarville": ["Marseille", "Cowlesville", "Bergen", "Toledo"],
    "LaBelleAurore": ["Edinburgh", "Zürich", "Palermo", "Ann Arbor"],
    "DawningofaNewDay": ["Columbia", "Málaga", "Utrecht", "Buffalo"],
    "MarckScript": ["São Paulo", "Gießen", "Montréal", "Brisbane"],
    "Zeyada": ["Curitiba", "Aix-en-Provence", "Dresden", "Galway"],
}


def render(text: str, font: Path, rng: np.random.Generator) -> Image.Image:
    face = ImageFont.truetype(font, 60)
    left, top, right, bottom = face.getbbox(text)
    image = Image.new("L", (int(right - left) + 40, int(bottom - top) + 32), 240)
    ImageDraw.Draw(image).text((20 - left, 16 - top), text, int(rng.integers(20, 90)), face)
    image = image.rotate(rng.uniform(-2, 2), Image.Resampling.BICUBIC, fillcolor=240)
    return image.filter(ImageFilter.GaussianBlur(0.6))


def main(font_folder: Path) -> None:
    here, rng = Path(__file__).parent, np.random.default_rng(0)
    files = sorted(font_folder.rglob("*.ttf"))
    (here / "words").mkdir(exist_ok=True)
    with (here / "words.csv").open("w", encoding="utf-8", newline="") as table:
        rows = csv.writer(table, lineterminator="\n")
        rows.writerow(["path", "text", "font"])
        words = [(name, text) for name, texts in FONTS.items() for text in texts]
        for number, (name, text) in enumerate(words, 1):
            path = f"words/{number:02}.png"
            render(text, next(file for file in files if file.name.startswith(name)), rng).save(
                here / path, optimize=True
            )
            rows.writerow([path, text, name])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
