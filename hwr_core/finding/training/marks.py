"""What a cell holds beside its entry. Each function draws one kind of mark; 255 is full ink."""

from collections.abc import Sequence

import cv2
import numpy as np

from hwr_core.arrays import Bytes
from hwr_core.finding.network import resized
from hwr_core.finding.training.entries import Entry, Setting, Writing
from hwr_core.training.glyphs import CAPITAL_HEIGHT, Hand
from hwr_core.training.synthetic import paste, write
from hwr_core.training.texts import invent_number, pick

_CAPTIONS = (
    "name", "surname", "first name", "last name", "city", "town", "date", "address", "place",
    "state", "no.", "nom", "prénom", "ville", "date de naissance", "lieu", "vorname", "ort",
    "straße", "datum", "nome", "cidade", "nombre", "apellido", "cognome", "naam", "occupation",
    "signature", "month", "paid", "copy", "archives", "for office use only", "(in capitals)",
    "of", "and", "or", "(if known)", "street and number", "county", "district", "amount", "total",
    "father's name", "mother", "witness", "remarks", "when and where", "age", "day", "telephone",
)  # fmt: skip
_SUBPIXEL_BITS = 3


def ruling(entry: Entry, rng: np.random.Generator) -> Bytes:
    """The sides of a box, and rules under, over and through the writing; solid or dotted."""
    layer = np.zeros_like(entry.ink)
    height, width = layer.shape
    pen = pick((1, 1, 1, 1, 1, 2, 2, 3, 4, 5, 7), rng)
    tilt = rng.normal(0, 0.012)
    left, top, right, bottom = entry.box
    gaps = rng.random(4) * np.maximum([left, top, width - right, height - bottom], 4)
    gaps *= rng.random()
    x0, y0, x1, y1 = gaps[0], gaps[1], width - 1 - gaps[2], height - 1 - gaps[3]
    closed = rng.random() < 0.3
    overshoot = 0 if closed else max(height, width)
    rows = [y for y in (y0, y1) if closed or rng.random() < 0.5]
    columns = [x for x in (x0, x1) if closed or rng.random() < 0.5]
    if rng.random() < 0.45:
        rows.append(bottom - entry.line_height * rng.uniform(-0.15, 0.4))
    if rng.random() < 0.12:
        columns.append(rng.uniform(0, width))
    if rng.random() < 0.2:  # Double rules.
        columns += [x + pick((-1, 1), rng) * (pen + rng.uniform(1.5, 6)) for x in columns]
    for y in rows:
        _line(layer, x0 - overshoot, y, x1 + overshoot, y, tilt, pen)
    if rng.random() < 0.22:
        layer[:, np.arange(width) // rng.integers(1, 6) % 2 == 0] = 0
    for x in columns:
        _line(layer, x, y0 - overshoot, x, y1 + overshoot, tilt, pen + (rng.random() < 0.2))
    return _worn(layer, rng) if rng.random() < 0.45 else layer


def guides(entry: Entry, rng: np.random.Generator) -> Bytes:
    """Lined or squared paper, or a comb with a place for each letter."""
    layer = np.zeros_like(entry.ink)
    height, width = layer.shape
    pitch = max(entry.line_height * rng.uniform(0.35, 1.3), 7)
    floor = entry.box[3] - entry.line_height * rng.uniform(-0.15, 0.3)
    tilt = rng.normal(0, 0.008)
    kind = pick(("lined", "squared", "comb"), rng)
    for y in [floor] if kind == "comb" else np.arange(floor % pitch, height, pitch):
        _line(layer, 0, y, width, y, tilt, 1)
    tick = entry.line_height * pick((0.15, 0.25, 0.4, 1.1), rng)
    top, bottom = (floor - tick, floor) if kind == "comb" else (0, height)
    if kind != "lined":
        for x in np.arange(rng.uniform(0, pitch), width, pitch):
            _line(layer, x, top, x, bottom, tilt, 1)
    return layer


def pattern(entry: Entry, rng: np.random.Generator) -> Bytes:
    """The waves, hatching or dots of security paper."""
    height, width = entry.ink.shape
    ys = np.arange(height, dtype=np.float32)[:, None]
    xs = np.arange(width, dtype=np.float32)
    families = []
    for _ in range(rng.integers(1, 4)):
        angle = rng.uniform(0, np.pi)
        waves = rng.uniform(0, 6) * np.sin(xs * rng.uniform(0.02, 0.25) + rng.uniform(0, 6))
        across = xs * float(np.cos(angle)) + (ys + waves) * float(np.sin(angle))
        period = rng.uniform(3, 14)
        families.append(np.clip(1 - period / 4 * (1 - np.cos(across * (2 * np.pi / period))), 0, 1))
    combine = np.min if rng.random() < 0.2 else np.max
    return np.asarray(255 * combine(families, axis=0), np.uint8)


def caption(entry: Entry, type_faces: Sequence[Hand], rng: np.random.Generator) -> Bytes:
    """Print above, below or before the writing. The crop's edge may cut it."""
    layer = np.zeros_like(entry.ink)
    left, top, _, bottom = entry.box
    size = np.clip(entry.line_height * rng.uniform(0.2, 0.7), 5, 20)
    place = pick(("above", "below", "before"), rng)
    if entry.setting is Setting.CAPTIONED:
        place = "above" if top > len(layer) - bottom else "below"
        size = np.clip(max(top, len(layer) - bottom) * rng.uniform(0.3, 0.7), 5, 24)
    ink = _print(type_faces, size, rng.integers(1, 3 if place == "before" else 5), rng)
    x = int(rng.uniform(-0.1, 0.35) * layer.shape[1]) if rng.random() < 0.5 else rng.integers(2, 12)
    if place == "before":
        x = left - ink.shape[1] - int(rng.uniform(0.2, 0.9) * entry.line_height)
        y = bottom - len(ink) - entry.line_height * rng.uniform(-0.1, 0.4)
    else:
        room = top if place == "above" else len(layer) - bottom
        from_edge = min(rng.uniform(-0.3, 0.8) * len(ink), room - rng.uniform(0.7, 1.1) * len(ink))
        y = from_edge if place == "above" else len(layer) - len(ink) - from_edge
    paste(layer, ink, int(x), int(y))
    return layer


def stamp(entry: Entry, type_faces: Sequence[Hand], rng: np.random.Generator) -> Bytes:
    """A round or square stamp, at any angle."""
    layer = np.zeros_like(entry.ink)
    height, width = layer.shape
    left, top, right, bottom = entry.box
    x = int(rng.normal((left + right) / 2, 0.2 * width))
    y = int(rng.normal((top + bottom) / 2, 0.2 * height))
    radius = int(max(entry.line_height, 20) * rng.uniform(0.6, 2))
    pen = int(rng.integers(1, 4))
    if rng.random() < 0.7:
        for share in (1, rng.uniform(0.6, 0.9)):
            cv2.circle(layer, (x, y), int(share * radius), 255, pen, cv2.LINE_AA)
    else:
        cv2.rectangle(
            layer, (x - 2 * radius, y - radius // 2), (x + 2 * radius, y + radius // 2), 255, pen
        )
    if type_faces:
        ink = _print(type_faces, max(radius * rng.uniform(0.2, 0.45), 6), 1, rng)
        paste(layer, ink, x - ink.shape[1] // 2, y - len(ink) // 2)
    matrix = cv2.getRotationMatrix2D((x, y), rng.normal(0, 20), 1)
    return np.asarray(cv2.warpAffine(layer, matrix, (width, height)), np.uint8)


def neighbours(entry: Entry, writing: Writing, rng: np.random.Generator) -> Bytes:
    """The lines above and below and the words on either side, all cut by the crop's edge."""
    layer = np.zeros_like(entry.ink)
    height, width = layer.shape
    left, top, right, bottom = entry.box
    size = max(int(entry.line_height * rng.uniform(0.8, 1.25)), 8)

    crowded = entry.setting is Setting.RUNNING_TEXT

    def neighbour(longest: float) -> Bytes:
        line = writing.line(longest, rng, fills=crowded)
        return resized(line, (size, max(line.shape[1] * size // len(line), 1)))

    for side, room in (("above", top), ("below", height - bottom)):
        if rng.random() < (0.75 if crowded else 0.6):
            most_shown = rng.uniform(0.4, 0.95) if crowded else rng.uniform(0.1, 0.68)
            shown = int(min(size * most_shown, room + size * rng.uniform(0, 0.3)))
            ink = neighbour(1.4 * width / size)
            x = int(rng.uniform(-0.2, 1.2) * (width - ink.shape[1]))
            paste(layer, ink, x, shown - size if side == "above" else height - shown)
    for side, room in (("before", left), ("after", width - right)):
        shown = int(min(size * rng.uniform(0.2, 1.1), room - size * rng.uniform(0.3, 0.6)))
        if shown > 0 and rng.random() < (0.7 if crowded else 0.4):
            ink = neighbour(4)
            shown = min(shown, ink.shape[1] // 2)
            x = shown - ink.shape[1] if side == "before" else width - shown
            paste(layer, ink, x, int(bottom - size * rng.uniform(0.85, 1.15)))
    return layer


def show_through(entry: Entry, writing: Writing, rng: np.random.Generator) -> Bytes:
    """Writing on the back of the sheet: mirrored and blurred."""
    layer = np.zeros_like(entry.ink)
    height, width = layer.shape
    size = max(int(entry.line_height * rng.uniform(0.8, 1.3)), 8)
    for _ in range(rng.integers(1, 3)):
        line = writing.line(width / size, rng)[:, ::-1].copy()
        ink = resized(line, (size, max(line.shape[1] * size // len(line), 1)))
        x = rng.uniform(-0.1, 1.1) * (width - ink.shape[1])
        paste(layer, ink, int(x), int(rng.uniform(-0.3 * size, height - 0.7 * size)))
    blur = rng.uniform(0.8, 2.2) * max(size / 40, 1)
    return np.asarray(cv2.GaussianBlur(layer, (0, 0), blur), np.uint8)


def underline(entry: Entry, rng: np.random.Generator) -> Bytes:
    """A stroke of the writer's own pen below the entry."""
    layer = np.zeros_like(entry.ink)
    left, _, right, bottom = entry.box
    size = entry.line_height
    xs = np.linspace(left - size * rng.uniform(-0.1, 0.4), right + size * rng.uniform(0, 0.6), 6)
    ys = bottom + size * rng.uniform(-0.03, 0.45) + (xs - xs.mean()) * rng.normal(-0.03, 0.07)
    ys += np.sin(np.linspace(0, np.pi, 6)) * rng.normal(0, 0.05 * size)
    points = (np.column_stack([xs, ys]) * 2**_SUBPIXEL_BITS).astype(np.int32)
    cv2.polylines(
        layer, [points], False, 255, 1 + (size > rng.uniform(15, 50)), cv2.LINE_AA, _SUBPIXEL_BITS
    )
    return layer


def dirt(entry: Entry, rng: np.random.Generator) -> Bytes:
    """Specks, and now and then a blot or a punched hole."""
    layer = np.zeros_like(entry.ink)
    for _ in range(1 + rng.poisson(pick((1, 2, 20), rng))):
        x, y = (rng.random(2) * layer.shape[::-1]).astype(int).tolist()
        cv2.circle(layer, (x, y), int(rng.exponential(0.7)), int(rng.integers(80, 256)), cv2.FILLED)
    if rng.random() < 0.25:
        centre = rng.random(2) * layer.shape[::-1]
        radius = rng.uniform(1, 6)
        for x, y in (centre + rng.normal(0, radius, (rng.integers(1, 9), 2))).astype(int).tolist():
            cv2.circle(layer, (x, y), int(radius * rng.uniform(0.3, 1.2)), 255, cv2.FILLED)
    return np.asarray(cv2.GaussianBlur(layer, (0, 0), rng.uniform(0.4, 1.2)), np.uint8)


def band(entry: Entry, rng: np.random.Generator) -> Bytes:
    """A highlighter's stroke, a shaded field, or a strip of tape."""
    layer = np.zeros_like(entry.ink)
    left, top, right, bottom = entry.box + rng.normal(0, 0.25 * entry.line_height, 4)
    cv2.rectangle(layer, (int(left), int(top)), (int(right), int(bottom)), 255, cv2.FILLED)
    return layer


def page_edge(entry: Entry, rng: np.random.Generator) -> Bytes:
    """The scanner's bed beyond the page, or the shadow of the binding, on one side."""
    height, width = entry.ink.shape
    left, top, right, bottom = entry.box
    rooms = np.maximum([left, width - right, top, height - bottom], 3)
    side = int(rng.choice(4, p=rooms / rooms.sum()))
    along, across = (height, width) if side < 2 else (width, height)
    edge = rooms[side] * rng.uniform(0.2, 1) + np.arange(along) * rng.normal(0, 0.015)
    edge += rng.normal(0, rng.exponential(0.4), along)
    distances = (np.arange(across) - edge[:, None]).astype(np.float32)
    shadow = rng.uniform(0, 0.6) * np.exp(-np.maximum(distances, 0) / rng.uniform(1, 12))
    layer = np.maximum(np.clip(-distances / rng.uniform(0.7, 4), 0, 1), shadow)
    if rng.random() < 0.2:  # Beyond the bed is the white margin of the scan.
        layer[:, : int(edge.mean() * rng.uniform(0.2, 0.7))] = 0
    if side % 2:
        layer = layer[:, ::-1]
    return np.ascontiguousarray(255 * (layer if side < 2 else layer.T), np.uint8)


def _worn(layer: Bytes, rng: np.random.Generator) -> Bytes:
    """`layer` with ragged edges and gaps, as old print and bilevel scans have."""
    height, width = layer.shape
    grain = int(rng.integers(2, 9))
    noise = rng.standard_normal((height // grain + 2, width // grain + 2), np.float32)
    blurred = cv2.GaussianBlur(layer, (3, 3), 0).astype(np.float32)
    worn = blurred * (1 + cv2.resize(noise, (width, height)) * rng.uniform(0.15, 0.5))
    return np.asarray(np.clip(2 * worn - 100, 0, 255), np.uint8)


def _line(layer: Bytes, x0: float, y0: float, x1: float, y1: float, tilt: float, pen: int) -> None:
    """Draw a line on a sheet that lies askew by `tilt` about its middle."""
    middle_y, middle_x = (side / 2 for side in layer.shape)
    start, end = (
        (
            int((x - tilt * (y - middle_y)) * 2**_SUBPIXEL_BITS),
            int((y + tilt * (x - middle_x)) * 2**_SUBPIXEL_BITS),
        )
        for x, y in ((x0, y0), (x1, y1))
    )
    cv2.line(layer, start, end, 255, pen, cv2.LINE_AA, _SUBPIXEL_BITS)


def _print(
    type_faces: Sequence[Hand], size: float, words: int | np.integer, rng: np.random.Generator
) -> Bytes:
    """Printed words whose capitals are `size` pixels high."""
    text = " ".join(pick(_CAPTIONS, rng) for _ in range(words))
    if rng.random() < 0.4:  # It is print that is to be ignored, not these few words.
        text = text[rng.integers(3) :][: rng.integers(2, 6)] + pick(_CAPTIONS, rng)[2:] + text[8:]
    if rng.random() < 0.12:
        text = invent_number(rng)
    text = (text.upper() if rng.random() < 0.45 else text.capitalize()) + pick((":", ""), rng)
    printed = write(text, pick(type_faces, rng), rng, unsteadiness=0)
    if printed is None:
        return np.zeros((1, 1), np.uint8)
    height, width = (max(round(side * size / CAPITAL_HEIGHT), 1) for side in printed.ink.shape)
    return resized(printed.ink, (height, width))
