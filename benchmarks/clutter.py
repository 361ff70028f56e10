"""What surrounds a word on a form or a page, drawn around a clean one of about 150 dpi.

Each scene takes the word's grey image, and a function that gives other words to be its neighbours.
"""

from PIL import Image, ImageChops, ImageDraw, ImageFont

_FONT = ImageFont.load_default(16)


def _in_field(word, left, top, right, bottom):
    field = Image.new("L", (left + word.width + right, top + word.height + bottom), 255)
    return _with(field, word, left, top)


def _with(field, word, x, y):
    layer = Image.new("L", field.size, 255)
    layer.paste(word, (x, y))
    return ImageChops.darker(field, layer)


def _caption_beside(word, _):
    field = _in_field(word, 115, 5, 150, 6)
    pen, floor = ImageDraw.Draw(field), field.height - 5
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
    pen, floor = ImageDraw.Draw(field), field.height - 3
    pen.line([(0, floor), (field.width, floor)], 0)
    for x in range(3, field.width, 22):
        pen.line([(x, floor - 11), (x, floor)], 0)
    return field


def _squared_paper(word, _):
    grid = Image.new("L", (word.width + 24, word.height + 24), 255)
    for place in range(5, max(grid.size), 22):
        ImageDraw.Draw(grid).line([(place, 0), (place, grid.height)], 170)
        ImageDraw.Draw(grid).line([(0, place), (grid.width, place)], 170)
    return _with(grid, word, 12, 12)


def _lines_above_and_below(word, neighbour):
    field = _in_field(word, 15, 20, 15, 20)
    for x in range(-20, field.width, 100):
        above = neighbour()
        field = _with(_with(field, above, x, 22 - above.height), neighbour(), x, word.height + 18)
    return field


def _words_on_both_sides(word, neighbour):
    field, before, after = _in_field(word, 35, 8, 35, 8), neighbour(), neighbour()
    field = _with(field, before, 20 - before.width, (field.height - before.height) // 2)
    return _with(field, after, field.width - 20, (field.height - after.height) // 2)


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
}
