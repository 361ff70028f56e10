"""Render the synthetic forms in examples/forms: python examples/render_forms.py FONT_FOLDER

The fonts are those of render.py. The cards, and all that is written on them, are made up.
"""

import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from render import EXAMPLES, find_font

FORMS = EXAMPLES / "forms"
DOTS_PER_INCH = 200
SIZE = (1650, 1165)
PAPER = (250, 247, 238)
PRINT = (35, 35, 35)

BOXES = {
    "town": ("TOWN OF DELIVERY", (130, 330, 1010, 460)),
    "postcode": ("POSTCODE", (1070, 330, 1520, 460)),
    "date": ("DATE OF POSTING", (130, 560, 1010, 690)),
    "weight": ("WEIGHT IN GRAMS", (1070, 560, 1520, 690)),
}
TICK_BOX = (130, 780, 180, 830)
SMALL_PRINT = (
    "Write clearly and keep inside the boxes. Hand this card in with the parcel.",
    "A parcel that cannot be delivered is kept for thirty days and then returned.",
    "Form P 12, a synthetic example.",
)


@dataclass(frozen=True)
class Card:
    font: str
    ink: tuple[int, int, int]
    angle: float
    """The degrees by which the card lay askew on the scanner."""
    town: str
    postcode: str
    date: str
    weight: str
    insured: str


CARDS = (
    Card("Cedarville", (25, 45, 140), 0.2, "Marseille", "13006", "14 March 1962", "850", "yes"),
    Card("Caveat", (30, 30, 40), -2.0, "Dresden", "01067", "3 October 1961", "2400", "no"),
    Card("MarckScript", (20, 60, 120), 90.5, "Toledo", "45002", "27 June 1963", "", "no"),
    Card("LaBelleAurore", (70, 30, 90), 1.2, "Palermo", "90133", "9 April 1962", "375", "yes"),
)


def blank_form() -> Image.Image:
    form = Image.new("RGB", SIZE, PAPER)
    draw = ImageDraw.Draw(form)
    small = ImageFont.load_default(26)
    draw.text((130, 110), "PARCEL DISPATCH CARD", PRINT, ImageFont.load_default(68))
    draw.line((130, 215, 1520, 215), PRINT, 5)
    for label, box in BOXES.values():
        draw.text((box[0], box[1] - 40), label, PRINT, small)
        draw.rectangle(box, outline=PRINT, width=3)
    draw.rectangle(TICK_BOX, outline=PRINT, width=3)
    draw.text((205, 790), "The contents are insured", PRINT, ImageFont.load_default(30))
    for number, line in enumerate(SMALL_PRINT):
        draw.text((130, 930 + 42 * number), line, PRINT, small)
    return form


def scan(card: Card, font_folder: Path, rng: np.random.Generator) -> Image.Image:
    form = blank_form()
    draw = ImageDraw.Draw(form)
    hand = ImageFont.truetype(find_font(font_folder, card.font), 84)
    for name, (_, (left, _, _, bottom)) in BOXES.items():
        start = (left + rng.uniform(30, 90), bottom - rng.uniform(22, 40))
        draw.text(start, getattr(card, name), card.ink, hand, anchor="ls")
    if card.insured == "yes":
        x, y = TICK_BOX[:2]
        draw.line((x + 8, y + 22, x + 22, y + 42, x + 62, y - 12), card.ink, 5, joint="curve")
    form = form.rotate(card.angle, Image.Resampling.BICUBIC, expand=True, fillcolor=PAPER)
    return form.filter(ImageFilter.GaussianBlur(0.6))


def main(font_folder: Path) -> None:
    rng = np.random.default_rng(0)
    blank_form().quantize(16).save(FORMS / "blank.png", optimize=True)
    first, *others = (scan(card, font_folder, rng) for card in CARDS)
    first.save(
        FORMS / "cards.pdf",
        save_all=True,
        append_images=others,
        resolution=DOTS_PER_INCH,
        quality=50,
        creationDate=None,
        modDate=None,
    )
    with (FORMS / "labels.csv").open("w", encoding="utf-8", newline="") as table:
        rows = csv.writer(table, lineterminator="\n")
        rows.writerow(["source", "page", "field", "text"])
        for page, card in enumerate(CARDS, 1):
            for name in (*BOXES, "insured"):
                rows.writerow(["cards.pdf", page, name, getattr(card, name)])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
