"""Draws finder.png. Run it from the project's root: python -m docs.images.draw_finder"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from benchmarks.clutter import SCENES
from hwr_core.finding.writing import find_writing
from hwr_core.io.sources.images import crop_of
from hwr_core.io.storage import Storage

SHOWN = (
    "a box with a caption inside",
    "the lines above and below",
    "pencil in a black box",
    "patterned paper",
    "a slope of 30 degrees",
)
PANEL = (190, 110)


def word(number):
    image = Image.open(f"examples/words/{number:02}.png").convert("L")
    box = image.point(lambda level: level < 128).getbbox()
    return ImageOps.autocontrast(image, (0, 60)).crop(box)


def main():
    sheet = Image.new("RGB", ((PANEL[0] + 10) * len(SHOWN) + 10, 2 * PANEL[1] + 30), "gainsboro")
    for column, scene in enumerate(SHOWN):
        cell = SCENES[scene](word(column + 1), lambda: word(9))
        darkness = find_writing(crop_of(cell, Storage())).ink.darkness
        found = Image.fromarray((255 - 255 * darkness).astype(np.uint8))
        for row, picture in enumerate((cell, found)):
            panel = ImageOps.pad(picture.convert("RGB"), PANEL, color="gainsboro")
            sheet.paste(panel, (10 + column * (PANEL[0] + 10), 10 + row * (PANEL[1] + 10)))
    sheet.quantize(128).save(Path(__file__).with_name("finder.png"), optimize=True)


if __name__ == "__main__":
    main()
