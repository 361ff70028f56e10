"""What surrounds a word on a form or a page, drawn around a clean one of about 150 dpi.

Each scene takes the word's grey image, and a function that gives other words to be its neighbours.
None of this code drew the finder's training images.
"""

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont, ImageOps

_FONT = ImageFont.load_default(16)
_GRID_PITCH = 22


def _in_field(word, left, top, right, bottom):
    field = Image.new("L", (left + word.width + right, top + word.height + bottom), 255)
    return _with(field, word, left, top)


def _with(field, word, x, y):
    layer = Image.new("L", field.size, 255)
    layer.paste(word, (x, y))
    return ImageChops.darker(field, layer)


def _in_blue_ink_on(paper, field):
    return ImageChops.multiply(paper, ImageOps.colorize(field, (10, 20, 120), "white"))


def _caption_beside(word, _):
    field = _in_field(word, 115, 5, 150, 6)
    pen = ImageDraw.Draw(field)
    floor = field.height - 5
    pen.text((3, 5 + 0.75 * word.height), "Given name:", 0, _FONT, anchor="ls")
    pen.line([(105, floor), (field.width, floor)], 60)
    return field


def _caption_below(word, _):
    field = _in_field(word, 30, 2, max(280 - word.width, 30), 20)
    ImageDraw.Draw(field).text((3, word.height + 4), "PARISH OF BIRTH      YEAR", 0, _FONT)
    return field


def _captioned_box(word, _):
    field = _in_field(word, 20, 24, max(220 - word.width, 40), 6)
    pen = ImageDraw.Draw(field)
    pen.text((6, 3), "Post town (please print)", 0, _FONT)
    pen.rectangle([1, 1, field.width - 2, field.height - 2], outline=0, width=2)
    return field


def _tilted_cell(word, _):
    field = _in_field(word, 25, 50, 95, 25)
    ImageDraw.Draw(field).rectangle([7, 7, field.width - 8, field.height - 8], outline=0, width=3)
    return field.rotate(1.2, Image.Resampling.BICUBIC, fillcolor=255)


def _comb(word, _):
    field = _in_field(word, 6, 3, 200, 9)
    pen = ImageDraw.Draw(field)
    floor = field.height - 3
    pen.line([(0, floor), (field.width, floor)], 0)
    for x in range(3, field.width, _GRID_PITCH):
        pen.line([(x, floor - 11), (x, floor)], 0)
    return field


def _squared_paper(word, _):
    grid = Image.new("L", (word.width + 24, word.height + 24), 255)
    for place in range(5, max(grid.size), _GRID_PITCH):
        ImageDraw.Draw(grid).line([(place, 0), (place, grid.height)], 170)
        ImageDraw.Draw(grid).line([(0, place), (grid.width, place)], 170)
    return _with(grid, word, 12, 12)


def _lines_above_and_below(word, neighbour):
    field = _in_field(word, 15, 20, 15, 20)
    for x in range(-20, field.width, 100):
        above = neighbour()
        field = _with(field, above, x, 22 - above.height)
        field = _with(field, neighbour(), x, word.height + 18)
    return field


def _words_on_both_sides(word, neighbour):
    field = _in_field(word, 35, 8, 35, 8)
    before = neighbour()
    after = neighbour()
    field = _with(field, before, 20 - before.width, (field.height - before.height) // 2)
    return _with(field, after, field.width - 20, (field.height - after.height) // 2)


def _black_edge(word, _):
    field = _in_field(word, 10, 10, 10 + word.width, 10)
    field.paste(12, (word.width + 20, 0, field.width, field.height))
    return field


def _pencil_in_a_box(word, _):
    field = _in_field(word.point(lambda level: 175 + level * 80 // 255), 12, 10, 12, 10)
    ImageDraw.Draw(field).rectangle([2, 2, field.width - 3, field.height - 3], outline=0, width=2)
    return field


def _red_stamp(word, _):
    field = _in_field(word, 12, 10, 12, 10)
    paper = Image.new("RGB", field.size, "white")
    pen = ImageDraw.Draw(paper)
    middle = (field.width // 2, field.height // 2)
    for radius in (30, 45):
        pen.circle(middle, radius, outline=(210, 60, 70), width=2)
    pen.text(middle, "RECEIVED", (210, 60, 70), _FONT, anchor="mm")
    return _in_blue_ink_on(paper, field)


def _highlighter(word, _):
    field = _in_field(word, 15, 10, 15, 10)
    paper = Image.new("RGB", field.size, "white")
    paper.paste((255, 140, 190), (8, field.height // 3, field.width * 3 // 4, field.height - 12))
    return _in_blue_ink_on(paper, field)


def _patterned_paper(word, _):
    field = _in_field(word, 12, 10, 12, 10)
    paper = Image.new("RGB", field.size, (245, 250, 245))
    xs = np.arange(0, field.width + 2, 2)
    for y in range(-7, field.height + 7, 7):
        for swing in (-4, 4):
            points = np.column_stack([xs, y + swing * np.sin(xs / 9)])
            ImageDraw.Draw(paper).line(points.ravel().tolist(), (130, 200, 150))
    return _in_blue_ink_on(paper, field)


def _show_through(word, neighbour):
    field = _in_field(word, 25, 15, 25, 15)
    back = _with(Image.new("L", field.size, 255), ImageOps.mirror(neighbour()), 5, 25)
    back = back.filter(ImageFilter.GaussianBlur(1.2)).point(lambda level: 150 + level * 80 // 255)
    return ImageChops.multiply(field, back)


def _sloping(word, _):
    field = _in_field(word, 4, 4, 4, 4)
    return field.rotate(30, Image.Resampling.BICUBIC, expand=True, fillcolor=255)


SCENES = {
    "nothing": lambda word, _: word,
    "a caption beside, and a rule": _caption_beside,
    "a caption below": _caption_below,
    "a box with a caption inside": _captioned_box,
    "a large, tilted cell": _tilted_cell,
    "a comb": _comb,
    "squared paper": _squared_paper,
    "the lines above and below": _lines_above_and_below,
    "the words on both sides": _words_on_both_sides,
    "a black edge": _black_edge,
    "pencil in a black box": _pencil_in_a_box,
    "a red stamp": _red_stamp,
    "a highlighter": _highlighter,
    "patterned paper": _patterned_paper,
    "show-through": _show_through,
    "a slope of 30 degrees": _sloping,
}
