"""Finding the writing in a cell, judged by what is then read."""

import itertools

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

from benchmarks.clutter import SCENES
from hwr_core import Recognizer
from hwr_core.finding.clean import looks_clean
from hwr_core.finding.network import FinderNetwork
from hwr_core.finding.writing import find_writing
from hwr_core.imaging.crop import Crop
from hwr_core.imaging.word import Selection
from tests.kit import TOWNS, WORDS, word_image


def tight_word(text="Marseille"):
    """An example word, black on white and without its margins."""
    image = word_image(text)
    box = image.point(lambda value: value < 128).getbbox()
    return ImageOps.autocontrast(image, (0, 60)).crop(box)


def right_answers(recognizer, scene, scale=1):
    words = {text: tight_word(text) for text in WORDS}
    neighbours = itertools.cycle(words.values())
    right = 0
    for text, word in words.items():
        field = SCENES[scene](word, lambda: next(neighbours))
        result = recognizer.read(field.resize((field.width * scale, field.height * scale)))
        right += (result.prediction or "").lower() == text.lower()
    return right


def extent(boxes):
    corners = np.array([(box.x0, box.y0, box.x1, box.y1) for box in boxes])
    return (*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0))


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("scale", [1, 3])
def test_sequence_finds_the_word_among_clutter(scene, scale):
    assert right_answers(Recognizer(TOWNS), scene, scale) >= 22


@pytest.mark.parametrize("scene", ["a box with a caption inside", "a black edge"])
def test_a_published_system_reads_what_the_finder_finds(scene):
    assert right_answers(Recognizer(TOWNS, system="compat-box"), scene) >= 17


def test_a_clean_word_is_not_given_to_the_finder():
    crops = [Crop(np.array(word_image(text))) for text in WORDS]
    assert sum(find_writing(crop).selection is Selection.ALL_INK for crop in crops) >= 22


@pytest.mark.parametrize("scene", ["a large, tilted cell", "a black edge", "a red stamp", "a comb"])
def test_a_cell_does_not_pass_for_a_clean_word(scene):
    field = SCENES[scene](tight_word(), None)
    colour = np.array(field) if field.mode == "RGB" else None
    assert not looks_clean(Crop(np.array(field.convert("L")), colour=colour))


def test_an_entry_on_two_lines_is_read_as_one_and_each_box_lies_on_its_own_line():
    upper = tight_word("Bergen")
    lower = tight_word("Toledo")
    field = Image.new("L", (260, 190), 255)
    field.paste(upper, (20, 20))
    field.paste(lower, (50, 110))
    result = Recognizer(["Bergen", "Toledo", "Bergen Toledo", "Toledo Bergen"]).read(field)
    assert result.prediction == "Bergen Toledo"
    first = (20, 20, 20 + upper.width, 20 + upper.height)
    second = (50, 110, 50 + lower.width, 110 + lower.height)
    assert extent(result.characters[:6]) == pytest.approx(first, abs=10)
    assert extent(result.characters[7:]) == pytest.approx(second, abs=10)


def test_an_answer_that_leaves_a_whole_line_unexplained_is_doubted():
    field = Image.new("L", (260, 190), 255)
    field.paste(tight_word("Bergen"), (20, 20))
    field.paste(tight_word("Toledo"), (50, 110))
    assert Recognizer(TOWNS).read(field).confidence < 0.9


def test_boxes_follow_writing_that_slopes():
    field = SCENES["a slope of 30 degrees"](tight_word(), None)
    boxes = Recognizer(TOWNS).read(field).characters
    inked = field.point(lambda value: value < 128).getbbox()
    assert extent(boxes) == pytest.approx(inked, abs=14)
    assert boxes[-1].y1 < boxes[0].y0


@pytest.mark.parametrize(
    "scene", ["a large, tilted cell", "a comb", "squared paper", "a black edge"]
)
@pytest.mark.parametrize("system", ["sequence", "character"])
def test_an_empty_field_is_blank(scene, system):
    field = SCENES[scene](Image.new("L", (150, 40), 255), None)
    assert Recognizer(["1", "I", "-", "Lille", "0"], system=system).read(field).status == "blank"


def test_a_caption_alone_is_blank():
    field = SCENES["a caption below"](Image.new("L", (150, 40), 255), None)
    assert Recognizer(["1", "I", "-", "Lille", "0"]).read(field).status == "blank"


def test_small_faint_writing_in_a_large_crop_is_read():
    field = Image.new("L", (2400, 1600), 255)
    field.paste(tight_word().point(lambda level: 190 + level // 4), (1500, 300))
    result = Recognizer(TOWNS).read(field)
    assert result.prediction == "Marseille"
    assert result.characters[0].x0 == pytest.approx(1500, abs=15)


def test_light_writing_on_a_dark_cell_is_read():
    field = ImageOps.invert(SCENES["a large, tilted cell"](tight_word(), None))
    assert Recognizer(TOWNS).read(field).prediction == "Marseille"


def test_a_word_in_blue_ink_is_clean():
    colour = ImageOps.colorize(word_image(), (30, 40, 160), "white")
    assert looks_clean(Crop(np.array(colour.convert("L")), colour=np.array(colour)))


def test_a_crop_that_cuts_through_other_lines_goes_to_the_finder():
    neighbours = itertools.cycle(map(tight_word, WORDS))
    field = SCENES["the lines above and below"](tight_word(), lambda: next(neighbours))
    assert find_writing(Crop(np.array(field))).selection is not Selection.ALL_INK


def test_the_start_of_a_line_is_read_even_if_the_finder_takes_it_for_a_caption(monkeypatch):
    field = Image.new("L", (420, 90), 255)
    field.paste(tight_word("Bergen"), (15, 20))
    field.paste(tight_word("Toledo"), (220, 20))
    ImageDraw.Draw(field).line([(0, 85), (420, 85)], 0, 2)
    network = FinderNetwork.__call__

    def blind_on_the_left(self, pixels):
        maps = network(self, pixels)
        for values in (maps.ink, maps.core):
            values[:, : values.shape[1] // 2] = 0
        return maps

    monkeypatch.setattr(FinderNetwork, "__call__", blind_on_the_left)
    assert find_writing(Crop(np.array(field))).selection is Selection.PART_OF_A_LINE
    assert Recognizer(["Toledo", "Bergen Toledo"]).read(field).prediction == "Bergen Toledo"
