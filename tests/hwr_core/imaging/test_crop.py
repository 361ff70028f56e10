"""Cutting a word out of a page, and finding the way back to the page's pixels."""

import numpy as np
import pytest
from PIL import ExifTags, Image

from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, cut_out
from hwr_core.io.codecs.decode import ImageFile
from tests.kit import encoded

PAGE = Crop(np.arange(200, dtype=np.uint8).reshape(10, 20))


def test_a_box_ends_before_x1_and_y1_and_follows_the_scale_of_its_canvas():
    crop = cut_out(PAGE, (2, 3, 4, 5))
    assert crop.grey.tolist() == [[62, 63], [82, 83]]
    assert crop.placement.bounds == (2, 3, 4, 5)
    assert np.array_equal(cut_out(PAGE, (4, 6, 8, 10), (40, 20)).grey, crop.grey)


def test_fractions_fit_a_page_of_any_shape():
    strip = Crop(np.zeros((10, 200), np.uint8))
    assert cut_out(strip, (0.25, 0, 0.5, 1), (1, 1)).placement.bounds == (50, 0, 100, 10)


def test_outside_a_polygon_is_paper():
    colour = np.full((20, 20, 3), (220, 200, 180), np.uint8)
    colour[1, 1] = colour[18, 18] = 0
    crop = cut_out(Crop(colour[:, :, 1], colour=colour), (0, 0, 20, 0, 0, 20))
    assert np.argwhere(crop.grey != 200).tolist() == [[1, 1]]
    assert crop.colour[18, 18].tolist() == [220, 200, 180]


@pytest.mark.parametrize(
    ("box", "cause"),
    [((30, 0, 40, 5), "off the page"), ((-9, 0, 9, 5), "off the page"), ((5, 5, 2, 8), "empty")],
)
def test_a_box_must_lie_on_the_page(box, cause):
    with pytest.raises(InputError, match=cause):
        cut_out(PAGE, box)


@pytest.mark.parametrize("canvas", [(10, 20), (200, 70)])
def test_a_canvas_of_other_proportions_is_refused(canvas):
    with pytest.raises(InputError, match="another scan"):
        cut_out(PAGE, (2, 3, 4, 5), canvas)


@pytest.mark.parametrize("quarters", [-1, 1, 2])
def test_a_quarter_turn_is_undone_exactly(quarters):
    page = Crop(PAGE.grey, colour=np.dstack([PAGE.grey] * 3))
    crop = cut_out(page, (2, 3, 9, 7), angle=90 * quarters)
    assert np.array_equal(crop.grey, np.rot90(PAGE.grey[3:7, 2:9], quarters))
    assert np.array_equal(crop.colour[:, :, 0], crop.grey)
    [(x, y, _, _)] = crop.placement.to_input(np.array([[1, 2, 2, 3]]))
    assert PAGE.grey[y, x] == crop.grey[2, 1]


@pytest.mark.parametrize("orientation", [5, 6, 7, 8])
def test_a_layout_of_a_photos_stored_pixels_is_turned_with_them(orientation):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    photo = ImageFile(encoded(Image.fromarray(PAGE.grey), exif=exif)).crop()
    crop = cut_out(photo, (2, 3, 9, 7), canvas=(20, 10))
    x0, y0, x1, y1 = crop.placement.bounds
    assert np.array_equal(crop.grey, photo.grey[y0:y1, x0:x1])
    assert sorted(crop.grey.flat) == sorted(PAGE.grey[3:7, 2:9].flat)


def test_a_level_baseline_in_stored_pixels_outweighs_exif():
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    photo = ImageFile(encoded(Image.fromarray(PAGE.grey), exif=exif)).crop()
    crop = cut_out(photo, (2, 3, 9, 7), canvas=(20, 10), angle=0)
    assert np.array_equal(crop.grey, PAGE.grey[3:7, 2:9])
