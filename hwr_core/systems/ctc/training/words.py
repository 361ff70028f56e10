"""Real words as the training keeps them in memory."""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from hwr_core.arrays import Bytes
from hwr_core.imaging.ink import Ink
from hwr_core.imaging.pose import measure_pose

_STORED_BODY = 24


@dataclass(frozen=True)
class RealWord:
    ink: Bytes
    text: str
    weight: float


def compact(ink: Ink) -> Bytes | None:
    """`ink` cropped and at no more detail than a strip can use, which makes augmenting it several times cheaper."""
    pose = measure_pose(ink.darkness)
    if pose is None:
        return None
    image = Image.fromarray((ink.darkness * 255).astype(np.uint8))
    image = image.crop(image.point(lambda value: value > 64).getbbox())
    if pose.x_height > _STORED_BODY:
        width, height = (max(round(side * _STORED_BODY / pose.x_height), 1) for side in image.size)
        image = image.resize((width, height), Image.Resampling.HAMMING)
    return np.pad(np.asarray(image), 2)
