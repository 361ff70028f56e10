"""PAGE XML and ALTO: the words of a page, or its lines where it marks no words."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from hwr_core import limits
from hwr_core.errors import InputError
from schemas.words import Word


@dataclass(frozen=True)
class Layout:
    """`words` have their outline, truth and id within the file; `image_name` is as the file gives it."""

    image_name: str | None
    words: list[Word]


def is_layout(head: bytes) -> bool:
    return re.search(rb"<(\w+:)?(PcGts|alto)\b", head.replace(b"\0", b"")) is not None


def parse_layout(data: bytes, name: str) -> Layout:
    try:
        root: Element = ElementTree.fromstring(data)
    except DefusedXmlException:
        raise InputError(
            f"{name} declares XML entities, which are not read; export it without them."
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name} is not well-formed XML ({error}).") from None
    for element in root.iter():  # Each version has its own namespace, and the same names within it.
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "PcGts":
        page = root.find("Page")
        return (
            Layout(None, [])
            if page is None
            else Layout(page.get("imageFilename"), list(_page_words(page)))
        )
    if root.tag == "alto":
        return Layout(
            root.findtext("Description/sourceImageInformation/fileName"), list(_alto_words(root))
        )
    raise InputError(f"{name} is neither PAGE XML nor ALTO: its root element is {root.tag}.")


def _page_words(page: Element) -> Iterator[Word]:
    canvas = _canvas(page.get("imageWidth"), page.get("imageHeight"))
    units = (unit for line in page.iter("TextLine") for unit in line.findall("Word") or [line])
    for number, unit in enumerate(units, 1):
        coords = unit.find("Coords")
        points = (
            ""
            if coords is None
            else coords.get("points") or " ".join(f"{p.get('x')},{p.get('y')}" for p in coords)
        )
        readings = sorted(
            unit.findall("TextEquiv"), key=lambda reading: reading.get("index", "").zfill(9)
        )
        truth = readings[0].findtext("Unicode") if readings else None
        yield _outlined(
            Word(unit.get("id") or str(number), canvas=canvas, truth=_truth(truth)),
            _numbers(points),
        )


def _alto_words(root: Element) -> Iterator[Word]:
    number = 0
    for page_number, page in enumerate(root.iter("Page"), 1):
        canvas = _canvas(page.get("WIDTH"), page.get("HEIGHT"))
        for line in page.iter("TextLine"):
            strings = line.findall("String")
            for unit in strings or [line]:
                number += 1
                whole_line = len(strings) <= 1
                unit_id = unit.get("ID") or (line.get("ID") if whole_line else None) or str(number)
                outline = (
                    _alto_polygon(unit)
                    or (_alto_polygon(line) if whole_line else None)
                    or _alto_box(unit)
                )
                yield _outlined(
                    Word(
                        unit_id, page=page_number, canvas=canvas, truth=_truth(unit.get("CONTENT"))
                    ),
                    outline,
                )


def _alto_polygon(unit: Element) -> tuple[float, ...]:
    polygon = unit.find("Shape/Polygon")
    return () if polygon is None else _numbers(polygon.get("POINTS", ""))


def _alto_box(unit: Element) -> tuple[float, ...]:
    box = _numbers(" ".join(unit.get(name, "?") for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")))
    return (box[0], box[1], box[0] + box[2], box[1] + box[3]) if len(box) == 4 else ()


def _outlined(word: Word, outline: tuple[float, ...]) -> Word:
    if len(outline) < 4 or len(outline) % 2:
        return replace(word, error="The layout gives no usable coordinates for it.")
    if len(outline) > 2 * limits.POLYGON_CORNERS:
        return replace(
            word,
            error=f"Its polygon has more than the limit of {limits.POLYGON_CORNERS:,} corners.",
        )
    return replace(word, outline=outline)


def _truth(text: str | None) -> str | None:
    return (text or "").strip() or None


def _canvas(width: str | None, height: str | None) -> tuple[float, ...] | None:
    size = _numbers(f"{width} {height}")
    return size if len(size) == 2 and min(size) >= 1 else None


def _numbers(text: str) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        return ()
    return numbers if all(math.isfinite(number) and abs(number) < 1e9 for number in numbers) else ()
