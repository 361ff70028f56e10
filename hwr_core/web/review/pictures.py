"""The two pictures of a word under review: itself, and the page around it."""

import math
from dataclasses import replace

from PIL import Image, ImageDraw

from hwr_core.errors import InputError
from hwr_core.imaging.window import Window
from hwr_core.io.originals import Scene

_LARGEST = (1800, 1800)
_MARGIN = 0.35
"""In heights of the word. Strokes often run over the side of a box."""
_VEIL = 0.55
"""How far the margin is faded, so that a neighbour is not taken for the word."""
_SURROUNDINGS_IN_WIDTHS = 3
_SURROUNDINGS_IN_HEIGHTS = 16
_FRAME_COLOUR = "#d55e00"


def word_picture(scene: Scene) -> Image.Image:
    window = scene.window
    picture = window.picture(scene.page).convert("RGB")
    if not _fills_page(scene):
        word = picture
        around = window.grown(_MARGIN * window.height).picture(scene.page).convert("RGB")
        picture = Image.blend(around, Image.new("RGB", around.size, "silver"), _VEIL)
        picture.paste(word, ((around.width - word.width) // 2, (around.height - word.height) // 2))
    picture.thumbnail(_LARGEST)
    return picture


def surroundings_picture(scene: Scene) -> Image.Image:
    """An upright square of the page, with a frame around the word."""
    if _fills_page(scene):
        raise InputError("The word is its whole image, so there is no page around it.")
    word = scene.window
    view = _view_around(word, *scene.page.placement.bounds[2:])
    picture = view.picture(scene.page).convert("RGB")
    picture.thumbnail(_LARGEST)

    # The word's centre in the picture, which is turned against the page.
    cos = math.cos(math.radians(view.angle))
    sin = math.sin(math.radians(view.angle))
    scale = picture.width / view.width
    x = picture.width / 2 + scale * ((word.x - view.x) * cos + (word.y - view.y) * sin)
    y = picture.height / 2 + scale * ((word.y - view.y) * cos - (word.x - view.x) * sin)

    thickness = max(picture.width // 300, 2)
    reach_x = scale * word.width / 2 + 2 * thickness
    reach_y = scale * word.height / 2 + 2 * thickness
    frame = (x - reach_x, y - reach_y, x + reach_x, y + reach_y)
    ImageDraw.Draw(picture).rectangle(frame, outline=_FRAME_COLOUR, width=thickness)
    return picture


def _view_around(word: Window, page_width: int, page_height: int) -> Window:
    """A square about `word`, moved and cut so that it stays on the page."""
    side = max(_SURROUNDINGS_IN_WIDTHS * word.width, _SURROUNDINGS_IN_HEIGHTS * word.height)
    across = min(side, page_width)
    down = min(side, page_height)
    x = min(max(word.x, across / 2), page_width - across / 2)
    y = min(max(word.y, down / 2), page_height - down / 2)
    if round(word.angle / 90) % 2:
        return replace(word, x=x, y=y, width=down, height=across)
    return replace(word, x=x, y=y, width=across, height=down)


def _fills_page(scene: Scene) -> bool:
    return scene.window == Window.of_crop(scene.page)
