"""Augmentation: one more way in which a word might have been written and scanned."""

from dataclasses import replace

import numpy as np
from PIL import Image, ImageFilter

from hwr_core.arrays import Bytes, Floats
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.pose import Pose, measure_pose
from hwr_core.systems.ctc.strip import StripGeometry
from hwr_core.training.real_words import scaled
from hwr_core.training.texts import pick_weighted

_PEN_CHANGES = {0: 0.7, 1: 0.11, 2: 0.04, 3: 0.02, -1: 0.13}
"""How often the strokes get this many pixels thicker."""
_MISLED_POSE_SHARE = 0.12
"""A long tail, a flourish or a word written uphill misleads the pose by far more than usual."""


def vary_pen(ink: Bytes, rng: np.random.Generator) -> Bytes:
    """Make the strokes thicker, thinner, blurred, coarse, or as a bilevel scanner gives them."""
    change = pick_weighted(_PEN_CHANGES, rng)
    if change and min(ink.shape) > 8:
        combine = np.maximum if change > 0 else np.minimum
        varied = ink
        for _ in range(abs(change)):
            varied = combine(varied[1:], varied[:-1])
            varied = combine(varied[:, 1:], varied[:, :-1])
        if varied.sum() > 0.4 * ink.sum():  # Thinning would wipe out a hairline.
            ink = varied
    if rng.random() < 0.08:  # Out of focus, or ink that has bled: loops close and neighbours merge.
        blur = ImageFilter.GaussianBlur(rng.uniform(0.7, 1.8))
        ink = _with_peak(np.asarray(Image.fromarray(ink).filter(blur)), rng.uniform(255, 450))
    elif rng.random() < 0.1 and len(ink) > 30:  # Small writing in a scan of low resolution.
        ink = _with_peak(
            scaled(ink, rng.uniform(16, 26) / min(len(ink), 50)), rng.uniform(255, 350)
        )
    if rng.random() < 0.15:
        ink = (ink > rng.integers(60, 130)).astype(np.uint8) * np.uint8(255)
    return ink


def distorted_strip(
    ink: Bytes, geometry: StripGeometry, min_frames: int, warp: float, rng: np.random.Generator
) -> Bytes | None:
    """The strip of `ink` under a pose that is a little off, elastically warped and degraded.

    A `warp` of 1 is ordinary. The result is None if the ink has no strokes, or is too long.
    """
    darkness = ink * np.float32(1 / 255)
    measured = measure_pose(darkness)
    if measured is None:
        return None
    pose = _jittered(measured, rng)
    try:
        grid = geometry.plan_grid(pose, stretch=np.exp(0.13 * _noise(rng) + 0.05))
    except InputError:
        return None
    fewest_edges = min_frames * geometry.frame_width + 1
    if len(grid.us) < fewest_edges:
        grid = Grid(pose, np.linspace(grid.us[0], grid.us[-1], fewest_edges), grid.vs)

    knots = len(grid.us) // int(rng.integers(9, 20)) + 2
    drift = rng.normal(size=(2, 4, knots)) + 0.7 * rng.normal(size=(2, 1, knots))
    reach = np.array([1.1 * (grid.us[1] - grid.us[0]), 0.075 * measured.x_height])
    drift *= warp * rng.uniform(0.2, 1) * reach[:, None, None]
    return _degraded(sample(darkness, grid, drift), rng)


def _with_peak(ink: Bytes, peak: float) -> Bytes:
    return np.asarray(np.minimum(ink * (peak / max(ink.max(), 1)), 255), np.uint8)


def _noise(rng: np.random.Generator) -> float:
    return min(max(rng.normal(), -2), 2)


def _jittered(pose: Pose, rng: np.random.Generator) -> Pose:
    x_height = pose.x_height
    tilt = _noise(rng) * min(0.035, 0.15 * x_height / (pose.right - pose.left + 1))
    shift = 0.08 * x_height * _noise(rng)
    growth = 0.12 * _noise(rng)
    if rng.random() < _MISLED_POSE_SHARE:
        tilt *= 4
        shift *= 2
        growth *= 1.8
    return replace(
        pose,
        centre=pose.centre + shift - tilt * (pose.left + pose.right) / 2,
        skew=pose.skew + tilt,
        slant=pose.slant + 0.14 * _noise(rng),
        x_height=x_height * np.exp(growth - 0.03),
        left=pose.left - 0.12 * x_height * (_noise(rng) + 0.5),
        right=pose.right + 0.12 * x_height * (_noise(rng) + 0.5),
    )


def _degraded(strip: Bytes, rng: np.random.Generator) -> Bytes:
    height, width = strip.shape
    values: Floats = strip * np.float32(1 / 255)
    if rng.random() < 0.12:  # A coarse scan.
        values[1:-1] = 0.5 * values[1:-1] + 0.25 * (values[2:] + values[:-2])
        values[:, 1:-1] = 0.5 * values[:, 1:-1] + 0.25 * (values[:, 2:] + values[:, :-2])
        values /= max(values.max(), 0.5)
    if rng.random() < 0.5:  # Another scanner's gamma.
        values **= np.float32(np.exp(rng.normal(0, 0.3)))
    if rng.random() < 0.3:  # A pen that runs dry.
        knots = width // 12 + 2
        flow = rng.uniform(0.4, 1.2, knots)
        values *= np.interp(np.arange(width), np.linspace(0, width, knots), flow)
    if rng.random() < 0.15:
        values += rng.standard_normal(values.shape, np.float32) * rng.uniform(0.02, 0.1)
    if rng.random() < 0.35:  # Broken strokes, so that no single detail is relied on.
        for x, y in rng.integers(0, [width, height - 4], (1 + width // 48, 2)):
            values[y : y + rng.integers(3, 12), x : x + rng.integers(2, 6)] = 0
    return np.asarray(np.clip(values, 0, 1) * 255, np.uint8)
