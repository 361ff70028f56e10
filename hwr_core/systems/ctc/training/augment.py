"""One more way in which a word might have been written and scanned."""

from dataclasses import replace

import numpy as np
from PIL import Image, ImageFilter

from hwr_core.arrays import Bytes
from hwr_core.errors import InputError
from hwr_core.imaging.grid import Grid, sample
from hwr_core.imaging.pose import measure_pose
from hwr_core.systems.ctc.strip import FRAME_WIDTH, HEIGHT, plan_grid


def vary_pen(ink: Bytes, rng: np.random.Generator) -> Bytes:
    """Make the strokes thicker, thinner or as a bilevel scanner would give them."""
    chance = rng.random()
    if chance < 0.3 and min(ink.shape) > 8:
        combine = np.maximum if chance < 0.17 else np.minimum
        varied = ink
        for _ in range(1 + (chance < 0.06) + (chance < 0.02)):
            varied = combine(varied[1:], varied[:-1])
            varied = combine(varied[:, 1:], varied[:, :-1])
        if varied.sum() > 0.4 * ink.sum():  # Thinning would wipe out a hairline.
            ink = varied
    if rng.random() < 0.08:  # Out of focus, or ink that has bled: loops close and neighbours merge.
        blurred = np.asarray(
            Image.fromarray(ink).filter(ImageFilter.GaussianBlur(rng.uniform(0.7, 1.8)))
        )
        ink = np.minimum(blurred * (rng.uniform(255, 450) / max(blurred.max(), 1)), 255).astype(
            np.uint8
        )
    if rng.random() < 0.15:
        ink = (ink > rng.integers(60, 130)).astype(np.uint8) * np.uint8(255)
    return ink


def distorted_strip(
    ink: Bytes, min_frames: int, warp: float, rng: np.random.Generator
) -> Bytes | None:
    """The strip of `ink` under a pose that is a little off and an elastic `warp` (1 is ordinary), then degraded."""
    darkness = ink * np.float32(1 / 255)
    pose = measure_pose(darkness)
    if pose is None:
        return None
    noise = np.clip(rng.normal(size=7), -2, 2)
    x_height, length = pose.x_height, pose.right - pose.left
    if (
        rng.random() < 0.12
    ):  # A long tail, a flourish or a word written uphill misleads the pose by far more.
        noise[[0, 1, 3]] *= (4, 2, 1.8)
    tilt = noise[0] * min(0.035, 0.15 * x_height / (length + 1))
    pose = replace(
        pose,
        centre=pose.centre + 0.08 * x_height * noise[1] - tilt * (pose.left + pose.right) / 2,
        skew=pose.skew + tilt,
        slant=pose.slant + 0.14 * noise[2],
        x_height=x_height * np.exp(0.12 * noise[3] - 0.03),
        left=pose.left - 0.12 * x_height * (noise[4] + 0.5),
        right=pose.right + 0.12 * x_height * (noise[5] + 0.5),
    )
    try:
        grid = plan_grid(pose, np.exp(0.13 * noise[6] + 0.05))
    except InputError:  # Too long for any batch.
        return None
    if len(grid.us) <= min_frames * FRAME_WIDTH:
        grid = Grid(
            pose, np.linspace(grid.us[0], grid.us[-1], min_frames * FRAME_WIDTH + 1), grid.vs
        )

    knots = len(grid.us) // int(rng.integers(9, 20)) + 2
    drift = rng.normal(size=(2, 4, knots)) + 0.7 * rng.normal(size=(2, 1, knots))
    drift *= (
        warp
        * rng.uniform(0.2, 1)
        * np.array([1.1 * (grid.us[1] - grid.us[0]), 0.075 * x_height])[:, None, None]
    )
    return _degrade(sample(darkness, grid, drift), rng)


def _degrade(strip: Bytes, rng: np.random.Generator) -> Bytes:
    width = strip.shape[1]
    values = strip * np.float32(1 / 255)
    if rng.random() < 0.12:  # A coarse scan.
        values[1:-1] = 0.5 * values[1:-1] + 0.25 * (values[2:] + values[:-2])
        values[:, 1:-1] = 0.5 * values[:, 1:-1] + 0.25 * (values[:, 2:] + values[:, :-2])
        values /= max(values.max(), 0.5)
    if rng.random() < 0.5:
        values **= np.float32(np.exp(rng.normal(0, 0.3)))
    if rng.random() < 0.3:  # A pen that runs dry.
        knots = width // 12 + 2
        values *= np.interp(
            np.arange(width), np.linspace(0, width, knots), rng.uniform(0.4, 1.2, knots)
        )
    if rng.random() < 0.15:
        values += rng.standard_normal(values.shape, np.float32) * rng.uniform(0.02, 0.1)
    if rng.random() < 0.35:  # Broken strokes, so that no single detail is relied on.
        for x, y in rng.integers(0, [width, HEIGHT - 4], (1 + width // 48, 2)):
            values[y : y + rng.integers(3, 12), x : x + rng.integers(2, 6)] = 0
    return np.asarray(np.clip(values, 0, 1) * 255, np.uint8)
