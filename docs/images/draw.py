"""Draw the pictures in this folder from the example words: python docs/images/draw.py"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hwr_core import Recognizer
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import find_word
from hwr_core.io.model_store import load_model
from hwr_core.io.storage import Storage
from hwr_core.systems.papers.chiang1997.feature_map import SIDE
from hwr_core.systems.papers.chiang1997.system import SofmSystem
from hwr_core.systems.papers.common.upright import stand_upright
from hwr_core.systems.papers.oliveira.anatomy import find_anatomy
from hwr_core.systems.papers.oliveira.zone_features import ZONES
from hwr_core.web.drawing import COLOURS

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"
TOWNS = EXAMPLES / "towns.txt"
EXAMPLE_READ_BY = {"sequence": 9, "compat-box": 6, "handprint": 4, "neuro-heuristic": 13}


def example(number):
    return Image.open(EXAMPLES / f"words/{number:02}.png")


def found(number):
    return find_word(Crop(np.array(example(number))))


def results():
    """Four words with their characters' boxes and answers. The lexicon lacks the last one."""
    towns = TOWNS.read_text("utf-8").splitlines()
    recognizer = Recognizer([town for town in towns if town != "Galway"])
    font = ImageFont.truetype("DejaVuSans.ttf", 17)
    picture_height = 116
    gap = 16
    sheet = Image.new("RGB", (1400, 150), "white")
    left = 0
    for number in (5, 17, 3, 24):
        image = example(number).convert("RGB")
        result = recognizer.read(image)
        for index, box in enumerate(result.characters):
            corners = [box.x0, box.y0, box.x1, box.y1]
            ImageDraw.Draw(image).rectangle(corners, outline=COLOURS[index % 3])
        sheet.paste(image, (left, (picture_height - image.height) // 2))
        caption = f"{result.prediction}   {result.confidence:.3f}"
        ImageDraw.Draw(sheet).text((left + 4, picture_height + 6), caption, "black", font)
        left += image.width + gap
    return sheet.crop((0, 0, left - gap, sheet.height))


def feature_maps():
    """Segments of a word, each above its memberships in the lower-case map of transitions."""
    system = SofmSystem("sofm-mlp", load_model("sofm", Storage()))
    word = system.prepare(found(5))
    memberships = system.classifiers["transition", "lower"].memberships(word.features["transition"])
    labels = word.lattice.primitives.labels
    columns = 8
    pitch = 100
    map_size = 90
    baseline = 70
    sheet = Image.new("L", (columns * pitch, 170), 255)
    for column, segment in enumerate(np.linspace(10, len(memberships) - 1, columns, dtype=int)):
        start, end = word.lattice.spans[segment]
        box = word.lattice.boxes[segment].tolist()
        ink = Image.fromarray((labels < start) | (labels >= end)).crop(box)
        sheet.paste(ink, (column * pitch + (map_size - ink.width) // 2, baseline - ink.height))
        shades = (240 * (1 - memberships[segment])).astype(np.uint8).reshape(SIDE, SIDE)
        nodes = Image.fromarray(shades).resize((map_size, map_size), Image.Resampling.NEAREST)
        sheet.paste(nodes, (column * pitch, baseline + 8))
    return sheet


def anatomy():
    """Reference lines, the eight zones, loops, and the boxes of ascenders and descenders."""
    word = find_anatomy(stand_upright(found(9)).mask)
    scale = 3
    pixels = np.full((*word.mask.shape, 3), 255, np.uint8)
    pixels[word.loops] = COLOURS[4]
    pixels[word.mask] = 40
    image = Image.fromarray(pixels.repeat(scale, axis=0).repeat(scale, axis=1))
    draw = ImageDraw.Draw(image)
    for x in np.linspace(0, image.width - 1, ZONES + 1):
        draw.line([x, 0, x, image.height], "silver")
    for row in (word.upper, word.central, word.lower):
        draw.line([0, row * scale, image.width, row * scale], COLOURS[0])
    for box in (*word.ascenders(), *word.descenders()):
        draw.rectangle((box * scale).tolist(), outline=COLOURS[1], width=2)
    return image


if __name__ == "__main__":
    pictures = {"results": results(), "feature-maps": feature_maps(), "anatomy": anatomy()}
    for system, number in EXAMPLE_READ_BY.items():
        pictures[system] = Recognizer(TOWNS, system=system).draw(example(number))
    for name, picture in pictures.items():
        picture.save(HERE / f"{name}.png", optimize=True)
