"""Draw the pictures in this folder from the example words: python docs/images/draw.py"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hwr_core import Recognizer
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import find_word
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage
from hwr_core.systems.papers.chiang1997.feature_map import SIDE, distances_to, sigmoid_memberships
from hwr_core.systems.papers.common.upright import stand_upright
from hwr_core.systems.papers.gader1997 import system as gader
from hwr_core.systems.papers.oliveira.reference_lines import find_anatomy
from hwr_core.web.drawing import COLOURS

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"
TOWNS = EXAMPLES / "towns.txt"


def example(number):
    return Image.open(EXAMPLES / f"words/{number:02}.png")


def found(number):
    return find_word(Crop(np.array(example(number))))


def results():
    """Four words with their characters' boxes and answers. The last one's truth is left out of the lexicon."""
    recognizer, font = (
        Recognizer([town for town in TOWNS.read_text("utf-8").splitlines() if town != "Galway"]),
        ImageFont.truetype("DejaVuSans.ttf", 17),
    )
    sheet, x = Image.new("RGB", (1400, 150), "white"), 0
    for number in (5, 17, 3, 24):
        image = example(number).convert("RGB")
        result = recognizer.read(image)
        for i, box in enumerate(result.characters):
            ImageDraw.Draw(image).rectangle(
                [box.x0, box.y0, box.x1, box.y1], outline=COLOURS[i % 3]
            )
        sheet.paste(image, (x, (116 - image.height) // 2))
        ImageDraw.Draw(sheet).text(
            (x + 4, 122), f"{result.prediction}   {result.confidence:.3f}", "black", font
        )
        x += image.width + 16
    return sheet.crop((0, 0, x - 16, sheet.height))


def feature_maps():
    """The first segments of a word, each above its memberships in the lower-case map of transition features."""
    word, arrays = gader.segment(found(5)), load_model("sofm", Storage()).part("transition/lower")
    memberships = sigmoid_memberships(
        distances_to(arrays["prototypes"], word.features["transition"]),
        arrays["alpha"],
        arrays["beta"],
    )
    sheet, labels = Image.new("L", (8 * 100, 170), 255), word.lattice.primitives.labels
    for i, segment in enumerate(np.linspace(10, len(memberships) - 1, 8, dtype=int)):
        (start, end), (left, top, right, bottom) = (
            word.lattice.spans[segment],
            word.lattice.boxes[segment],
        )
        sheet.paste(
            Image.fromarray((labels < start) | (labels >= end)).crop((left, top, right, bottom)),
            (100 * i + 45 - (right - left) // 2, 70 - bottom + top),
        )
        cells = Image.fromarray(
            (240 - 240 * memberships[segment]).astype(np.uint8).reshape(SIDE, SIDE)
        )
        sheet.paste(cells.resize((90, 90), Image.Resampling.NEAREST), (100 * i, 78))
    return sheet


def anatomy():
    """Reference lines, the eight zones, loops, and the boxes of ascenders and descenders."""
    word, scale = find_anatomy(stand_upright(found(9)).mask), 3
    pixels = np.where(
        word.mask[..., None], 40, np.where(word.loops[..., None], COLOURS[4], 255)
    ).astype(np.uint8)
    image = Image.fromarray(pixels.repeat(scale, axis=0).repeat(scale, axis=1))
    draw = ImageDraw.Draw(image)
    for x in np.linspace(0, image.width - 1, 9):
        draw.line([x, 0, x, image.height], "silver")
    for row in (word.upper, word.central, word.lower):
        draw.line([0, row * scale, image.width, row * scale], COLOURS[0])
    for box in (*word.ascenders, *word.descenders):
        draw.rectangle((box * scale).tolist(), outline=COLOURS[1], width=2)
    return image


if __name__ == "__main__":
    pictures = {"results": results(), "feature-maps": feature_maps(), "anatomy": anatomy()}
    for system, number in (
        ("sequence", 9),
        ("compat-box", 6),
        ("handprint", 4),
        ("neuro-heuristic", 13),
    ):
        pictures[system] = Recognizer(TOWNS, system=system).draw(example(number))
    for name, picture in pictures.items():
        picture.save(HERE / f"{name}.png", optimize=True)
