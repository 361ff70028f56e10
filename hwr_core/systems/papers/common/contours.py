"""The upper and lower contours of a shape, and their peaks."""

import numpy as np

from hwr_core.arrays import Floats, Ints, Mask
from hwr_core.jit import compiled


def contour_depths(mask: Mask) -> tuple[Floats, Floats]:
    """For each column, how far its ink lies from the top, and from the bottom.

    A column without ink is as deep as the image is high.
    """
    inked = mask.any(axis=0)
    height = float(len(mask))
    from_top = np.where(inked, mask.argmax(axis=0), height)
    from_bottom = np.where(inked, mask[::-1].argmax(axis=0), height)
    return from_top, from_bottom


@compiled
def find_peaks(heights: Floats, prominence: float, spacing: float) -> Ints:
    """The maxima that stand `prominence` above the dips between them, at least `spacing` apart.

    scipy's `find_peaks` takes 1.5 s to import and 0.25 ms a word, against 0.02 ms. It also counts
    two equal maxima with only a ripple between them as two, which changes 6% of the contours.
    """
    peaks = np.empty(len(heights), np.int64)
    count = 0
    rising = True
    # The highest place since the last dip, or the lowest since the last peak; and its last equal.
    extreme = 0
    last_equal = 0
    for x in range(len(heights) + 1):
        # A fall beyond the end completes the last peak.
        height = heights[x] if x < len(heights) else -np.inf
        if rising and height >= heights[extreme]:
            if height > heights[extreme]:
                extreme = x
            last_equal = x
        elif rising and height < heights[extreme] - prominence:
            peak = (extreme + last_equal) // 2
            if count == 0 or peak - peaks[count - 1] >= spacing:
                peaks[count] = peak
                count += 1
            rising = False
            extreme = x
        elif not rising and height < heights[extreme]:
            extreme = x
        elif not rising and height > heights[extreme] + prominence:
            rising = True
            extreme = x
            last_equal = x
    return peaks[:count]
