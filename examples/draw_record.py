"""Draw the README's picture of a page and its record: python examples/draw_record.py"""

from collections.abc import Sequence
from pathlib import Path

import pypdfium2
from PIL import Image, ImageDraw, ImageFont

from hwr_core import Recognizer, Result

ROOT = Path(__file__).parents[1]
FORMS = ROOT / "examples/forms"
PICTURE = ROOT / "docs/images/page-to-record.png"
SCAN_SCALE = 200 / 72
"""The scan's pixels for each point of the PDF."""

PAGE_SIZE = (760, 545)
TABLE_LEFT = 870
COLUMN_OFFSETS = (0, 160, 430)
ROW_HEIGHT = 66
ACCENT = (0, 135, 110)
TEXT = (30, 30, 30)
MUTED = (125, 125, 125)


def page_with_boxes(results: Sequence[Result]) -> Image.Image:
    page = pypdfium2.PdfDocument(FORMS / "cards.pdf")[0].render(SCAN_SCALE).to_pil().convert("RGB")
    draw = ImageDraw.Draw(page)
    for result in results:
        draw.rectangle((result.x0, result.y0, result.x1, result.y1), outline=ACCENT, width=6)
    draw.rectangle((0, 0, *page.size), outline=MUTED, width=4)
    return page.resize(PAGE_SIZE, Image.Resampling.LANCZOS)


def draw_table(draw: ImageDraw.ImageDraw, results: Sequence[Result], right: int) -> None:
    font = ImageFont.load_default(30)
    rows = [("field", "answer", "confidence")]
    rows += [(result.field, result.prediction, f"{result.confidence:.3f}") for result in results]
    for number, row in enumerate(rows):
        baseline = 115 + number * ROW_HEIGHT
        colours = (ACCENT, TEXT, MUTED) if number else (MUTED,) * 3
        for offset, text, colour in zip(COLUMN_OFFSETS, row, colours, strict=True):
            draw.text((TABLE_LEFT + offset, baseline), text, colour, font, anchor="ls")
        draw.line((TABLE_LEFT, baseline + 22, right, baseline + 22), (215, 215, 215), 2)


def main() -> None:
    results = Recognizer().read_page(FORMS / "cards.pdf", FORMS / "template.json", page=1)
    picture = Image.new("RGB", (1480, PAGE_SIZE[1] + 20), "white")
    picture.paste(page_with_boxes(results), (10, 10))
    draw = ImageDraw.Draw(picture)
    middle = picture.height // 2
    draw.line((790, middle, 835, middle), MUTED, 5)
    draw.regular_polygon((835, middle, 15), 3, rotation=-90, fill=MUTED)
    draw_table(draw, results, picture.width - 20)
    picture.quantize(128).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
