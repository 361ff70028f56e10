"""A drawn form and a drawn register, whose every box is known, for the tests of pages."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hwr_core.imaging.crop import Crop
from schemas.template import Field, Table, Template
from tests.kit import WORDS, word_image

SIZE = (1700, 2400)
PAPER = 240
TOWNS = list(WORDS)

BOXES = {
    "town": (200, 500, 900, 620),
    "labelled": (1000, 500, 1550, 640),
    "comb": (200, 760, 920, 860),
    "square": (200, 960, 244, 1004),
    "ring": (800, 960, 848, 1008),
}
GRID = (200, 1200, 1400, 1800)
GRID_ROWS = 6


def loosely(box):
    x0, y0, x1, y1 = box
    return x0 - 9, y0 - 7, x1 + 6, y1 + 8


def grid_cell(row, column):
    left = GRID[0] + 600 * column
    top = GRID[1] + 100 * (row - 1)
    return left, top, left + 600, top + 100


FORM_TEMPLATE = Template(
    "form.png",
    tuple(
        Field(name, loosely(box), tick=name in ("square", "ring")) for name, box in BOXES.items()
    ),
    (
        Table(
            "trips",
            (
                Field("start", loosely((200, 1200, 800, 1800))),
                Field("end", loosely((800, 1200, 1400, 1800))),
            ),
            GRID_ROWS,
        ),
    ),
)


def type_on(page, position, text, size=28):
    ImageDraw.Draw(page).text(position, text, 20, ImageFont.load_default(size))


def write_on(page, position, text, height=80):
    """Put an example word on `page`, as a pen would: the paper shows through."""
    word = word_image(text)
    word = word.resize((word.width * height // word.height, height), Image.Resampling.LANCZOS)
    page.paste(20, position, word.point(lambda grey: min(max(230 - grey, 0) * 2, 255)))


def letterhead():
    page = Image.new("L", SIZE, PAPER)
    type_on(page, (200, 120), "Office of Roads and Ferries", 72)
    type_on(page, (200, 240), "Quay House, 48 Harbour Walk. Open on weekdays from nine to four.")
    type_on(page, (200, 2150), "Keep a copy of this sheet. Claims lapse after 90 days (rule 7b).")
    return page


def blank_form(rows=GRID_ROWS):
    page = letterhead()
    draw = ImageDraw.Draw(page)
    for name in ("town", "labelled", "comb", "square"):
        draw.rectangle(BOXES[name], outline=20, width=3)
    draw.ellipse(BOXES["ring"], outline=20, width=3)
    for x in range(260, 920, 60):
        draw.line((x, 830, x, 860), 20, 2)
    type_on(page, (200, 462), "HOME TOWN")
    type_on(page, (1018, 512), "PLACE OF BIRTH", 24)
    type_on(page, (1180, 610), ". " * 24, 24)
    type_on(page, (200, 722), "TICKET NUMBER")
    type_on(page, (270, 966), "Return journey")
    type_on(page, (875, 968), "With a bicycle")
    for y in np.linspace(GRID[1], GRID[3], rows + 1):
        draw.line((GRID[0], y, GRID[2], y), 20, 3)
    for x in (200, 800, 1400):
        draw.line((x, GRID[1], x, GRID[3]), 20, 3)
    return page


def cross(page, name):
    x0, y0, x1, y1 = BOXES[name]
    draw = ImageDraw.Draw(page)
    draw.line((x0 + 2, y0 - 4, x1 + 3, y1), 40, 4)
    draw.line((x0, y1 + 3, x1, y0 + 2), 40, 4)


def filled_form(first_town=0, ticked="square"):
    """The fields `town` and `labelled` are written on, and so are the first two rows."""
    page = blank_form()
    places = [(260, 520), (1080, 552), (260, 1210), (860, 1210), (260, 1310), (860, 1310)]
    for place, town in zip(places, TOWNS[first_town:], strict=False):
        write_on(page, place, town)
    cross(page, ticked)
    return page


REGISTER_TEMPLATE = Template(
    "book.png",
    tables=tuple(
        Table(
            name,
            (
                Field("born", (x + 95, 300, x + 610, 1600)),
                Field("died", (x + 610, 300, x + 1105, 1600)),
            ),
        )
        for name, x in (("left", 0), ("right", 1200))
    ),
)


def register(entries, right_shift=(0, 0)):
    """An open book. `entries` are (half, column, y), and each gets a word at that height."""
    halves = [Image.new("L", (1200, 1700), PAPER) for _ in range(2)]
    for half in halves:
        type_on(half, (260, 110), "Register of the parish, volume 38", 44)
        type_on(half, (200, 225), "Where born, and county", 30)
        type_on(half, (680, 225), "Where deceased (if known)", 30)
        draw = ImageDraw.Draw(half)
        draw.line((100, 285, 1100, 285), 20, 3)
        for x in (100, 600, 1100):
            draw.line((x, 200, x, 1620), 20, 3)
    for number, (half, column, y) in enumerate(entries):
        write_on(halves[half], (150 + 500 * column, y - 40), TOWNS[number % 8])
    book = Image.new("L", (2400, 1700), PAPER)
    book.paste(halves[0])
    book.paste(halves[1], (1200 + right_shift[0], right_shift[1]))
    return book


def as_crop(page):
    return Crop(np.array(page))


def moved(page, corners, size):
    """`page` with its corners, clockwise from the top left, at `corners`; and the map there."""
    own = np.float32([(0, 0), (1, 0), (1, 1), (0, 1)]) * np.float32(page.size)
    matrix = cv2.getPerspectiveTransform(own, np.float32(corners))
    blurred = cv2.GaussianBlur(np.array(page), (0, 0), 0.7)
    return Crop(cv2.warpPerspective(blurred, matrix, size, borderValue=90)), matrix
