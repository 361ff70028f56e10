"""PAGE XML and ALTO: a page's words, or its lines or regions where it marks nothing smaller.

Elements are matched without their namespaces, since each version of the formats has its own. The
tree is never changed, and may be one of lxml.
"""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.io.sources import baselines
from hwr_core.io.sources.archives import is_archive
from hwr_core.io.sources.baselines import Points
from schemas.words import Word

_MAX_COORDINATE = 1e9
_PAGE_REGIONS = ("TextRegion", "TableCell")
"""Transkribus adds TableCell to the schema."""


@dataclass(frozen=True)
class Layout:
    image_name: str | None
    """As the file gives it."""
    words: list[Word]
    """With their outline, truth and id within the file, and no image yet."""
    machine_truths: int
    """How many of the truths have a confidence under 1, and so were read by a program."""
    physical_pages: list[int | None] = field(default_factory=list)
    """For each Page of an ALTO file, which page of the document it says that it is."""


@dataclass(frozen=True)
class _Unit:
    """The element that a word comes from, with what the file says of it."""

    element: Element
    id: str | None
    truth: str | None
    outline: Points
    angle: float | None
    baseline: Points = ()
    """Only of a unit that is a whole line."""


def is_layout(head: bytes) -> bool:
    if is_archive(head):  # One that is not compressed shows the XML of its first member.
        return False
    return re.search(rb"<(\w+:)?(PcGts|alto)\b", head.replace(b"\0", b"")) is not None


def parse_xml(data: bytes, name: str) -> Element:
    """The root of a PAGE or ALTO file, with its namespaces."""
    try:
        root: Element = ElementTree.fromstring(data)
    except DefusedXmlException:
        raise InputError(
            f"{name} declares XML entities, which are not read; export it without them."
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name} is not well-formed XML ({error}).") from None
    if _tag(root) not in ("PcGts", "alto"):
        raise InputError(f"{name} is neither PAGE XML nor ALTO: its root element is {_tag(root)}.")
    if not _pages(root):
        raise InputError(f"{name} has no Page element.")
    return root


def parse_layout(data: bytes, name: str) -> Layout:
    root = parse_xml(data, name)
    pages = _pages(root)
    units = _units_by_page(root)
    machine_truths = sum(map(_has_machine_truth, itertools.chain.from_iterable(units)))
    if _tag(root) == "PcGts":
        canvas = _canvas(pages[0], "imageWidth", "imageHeight")
        return Layout(pages[0].get("imageFilename"), _words(units[0], canvas), machine_truths)

    measure = root.findtext("{*}Description/{*}MeasurementUnit", "").strip() or "pixel"
    words: list[Word] = []
    for number, (page, page_units) in enumerate(zip(pages, units, strict=True), 1):
        canvas = _canvas(page, "WIDTH", "HEIGHT")
        if canvas is None and page_units and measure != "pixel":
            raise InputError(
                f"{name} measures in {measure} but gives no WIDTH and HEIGHT of its Page, so its "
                "words cannot be placed; add them, or export it in pixels."
            )
        words += (replace(word, page=number) for word in _words(page_units, canvas))
    image_name = root.findtext("{*}Description/{*}sourceImageInformation/{*}fileName")
    return Layout(image_name, words, machine_truths, [_physical_page(page) for page in pages])


def layout_units(root: Element) -> Iterator[tuple[str, Element]]:
    """The id of each word that `parse_layout` gives, with the element that it comes from."""
    for unit in itertools.chain.from_iterable(_units_by_page(root)):
        yield str(unit.id), unit.element


def page_text(element: Element) -> str:
    """The text of a PAGE word, line or region; empty if it has none."""
    reading = _main_reading(element)
    if reading is None:
        return ""
    return reading.findtext("{*}Unicode") or reading.findtext("{*}PlainText") or ""


def _units_by_page(root: Element) -> list[list[_Unit]]:
    """Units without an id are numbered through the file: words and lines, and regions apart."""
    read_units = _page_units if _tag(root) == "PcGts" else _alto_units
    word_numbers = itertools.count(1)
    region_numbers = itertools.count(1)

    def named(unit: _Unit) -> _Unit:
        if _tag(unit.element) in (*_PAGE_REGIONS, "TextBlock"):
            numbered = f"region{next(region_numbers)}"
        else:
            numbered = str(next(word_numbers))
        return unit if unit.id else replace(unit, id=numbered)

    return [[named(unit) for unit in read_units(page)] for page in _pages(root)]


def _words(units: list[_Unit], canvas: Points | None) -> list[Word]:
    """The words of one page, placed by their outlines or else by their baselines."""
    lines = [unit.baseline for unit in units if unit.baseline]
    spacing = None
    if any(map(_has_only_baseline, units)):
        spacing = baselines.line_spacing(lines)
    words = []
    for unit in units:
        outline = unit.outline
        if _has_only_baseline(unit):
            outline = baselines.band_around(unit.baseline, spacing, canvas)
        word = Word(str(unit.id), canvas=canvas, truth=(unit.truth or "").strip() or None)
        if not outline:
            word = replace(word, error="The layout gives no usable coordinates for it.")
        elif len(outline) > 2 * limits.POLYGON_CORNERS:
            error = f"Its polygon has more than the limit of {limits.POLYGON_CORNERS:,} corners."
            word = replace(word, error=error)
        else:
            word = replace(word, outline=outline, angle=unit.angle)
        words.append(word)
    return words


def _has_only_baseline(unit: _Unit) -> bool:
    return bool(unit.baseline) and not baselines.encloses_writing(unit.outline, unit.baseline)


def _has_machine_truth(unit: _Unit) -> bool:
    reading = _main_reading(unit.element)
    confidence = _number(unit.element.get("WC") if reading is None else reading.get("conf"))
    return bool(unit.truth) and confidence is not None and confidence < 1


# PAGE


def _page_units(page: Element) -> Iterator[_Unit]:
    for element, angle in _with_angles(page, _page_angle):
        if _tag(element) == "TextLine":
            yield from _page_line_units(element, angle)
        elif _tag(element) in _PAGE_REGIONS and not any(map(_is_page_content, element)):
            yield _page_unit(element, angle)


def _page_line_units(line: Element, angle: float | None) -> list[_Unit]:
    baseline = _baseline(_page_points(line.find("{*}Baseline")))
    if baseline:
        angle = baselines.baseline_angle(baseline, _page_points(line.find("{*}Coords")))
    words = [_page_unit(word, angle) for word in line.findall("{*}Word")]
    return words or [replace(_page_unit(line, angle), baseline=baseline)]


def _page_unit(element: Element, angle: float | None) -> _Unit:
    outline = _page_points(element.find("{*}Coords"))
    return _Unit(element, element.get("id"), page_text(element), outline, angle)


def _main_reading(element: Element) -> Element | None:
    """Of several readings, the one with the lowest index counts."""
    readings = element.findall("{*}TextEquiv")
    return min(readings, key=lambda reading: _number(reading.get("index")) or 0, default=None)


def _is_page_content(element: Element) -> bool:
    return _tag(element) == "TextLine" or _tag(element).endswith("Region")


def _page_angle(element: Element, inherited: float | None) -> float | None:
    """Both attributes give the clockwise turn that makes the text level, and they add up."""
    orientation = _number(element.get("orientation"))
    angle = inherited if orientation is None else -orientation
    reading_orientation = _number(element.get("readingOrientation"))
    return angle if reading_orientation is None else (angle or 0) - reading_orientation


def _page_points(element: Element | None) -> Points:
    """From the attribute `points`, or from the Point elements of versions before 2013."""
    if element is None:
        return ()
    listed = (f"{point.get('x')},{point.get('y')}" for point in element.findall("{*}Point"))
    return _points(element.get("points") or " ".join(listed))


# ALTO


def _alto_units(page: Element) -> Iterator[_Unit]:
    for element, angle in _with_angles(page, _alto_angle):
        if _tag(element) == "TextLine":
            yield from _alto_line_units(element, angle)
        elif _tag(element) == "TextBlock" and element.find("{*}TextLine") is None:
            # A block with no place either is a tool's container for lines outside all regions.
            outline = _alto_polygon(element) or _alto_box(element)
            if outline:
                yield _Unit(element, element.get("ID"), None, outline, angle)


def _alto_line_units(line: Element, angle: float | None) -> Iterator[_Unit]:
    baseline = _alto_baseline(line, angle)
    if baseline:
        angle = baselines.baseline_angle(baseline, _alto_polygon(line) or _alto_box(line))
    strings = line.findall("{*}String") or [line]
    if len(strings) > 1:
        for string in strings:
            outline = _alto_polygon(string) or _alto_box(string)
            yield _Unit(string, string.get("ID"), string.get("CONTENT"), outline, angle)
        return

    # A lone String is the whole line, which may be all that has an id or a polygon.
    (string,) = strings
    unit_id = string.get("ID") or line.get("ID")
    outline = _alto_polygon(string) or _alto_polygon(line) or _alto_box(string) or _alto_box(line)
    yield _Unit(string, unit_id, string.get("CONTENT"), outline, angle, baseline)


def _alto_angle(element: Element, inherited: float | None) -> float | None:
    """ROTATION is anticlockwise."""
    rotation = _number(element.get("ROTATION"))
    return inherited if rotation is None else -rotation


def _alto_baseline(line: Element, angle: float | None) -> Points:
    """A list of points, or before version 4.2 the height of a level line."""
    y, x, width = (_number(line.get(name)) for name in ("BASELINE", "HPOS", "WIDTH"))
    if y is None:
        return _baseline(_points(line.get("BASELINE", "")))
    if angle or x is None or width is None or width <= 0:
        return ()
    return (x, y, x + width, y)


def _alto_polygon(element: Element) -> Points:
    polygon = element.find("{*}Shape/{*}Polygon")
    return () if polygon is None else _points(polygon.get("POINTS", ""))


def _alto_box(element: Element) -> Points:
    box = _points(" ".join(element.get(name, "?") for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")))
    if len(box) != 4:
        return ()
    x, y, width, height = box
    return (x, y, x + width, y + height)


def _physical_page(page: Element) -> int | None:
    number = _number(page.get("PHYSICAL_IMG_NR"))
    return None if number is None else int(number)


# Both formats


def _tag(element: Element) -> str:
    """The name without its namespace. In lxml, a comment's tag is not a string."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def _pages(root: Element) -> list[Element]:
    if _tag(root) == "PcGts":
        return root.findall("{*}Page")[:1]
    return root.findall("{*}Layout/{*}Page")


def _with_angles(
    page: Element, angle_of: Callable[[Element, float | None], float | None]
) -> Iterator[tuple[Element, float | None]]:
    """The page and all in it down to lines, in order, each with its own or its parent's angle."""
    pending: list[tuple[Element, float | None]] = [(page, None)]
    while pending:
        element, inherited = pending.pop()
        angle = angle_of(element, inherited)
        yield element, angle
        if _tag(element) != "TextLine":
            pending += ((child, angle) for child in reversed(element) if _tag(child))


def _canvas(page: Element, width_name: str, height_name: str) -> Points | None:
    width = _number(page.get(width_name)) or 0
    height = _number(page.get(height_name)) or 0
    return (width, height) if min(width, height) >= 1 else None


def _baseline(points: Points) -> Points:
    is_usable = baselines.has_length(points) and len(points) <= limits.POLYGON_CORNERS
    return points if is_usable else ()


def _points(text: str) -> Points:
    """Two or more points, written as `x,y x,y`, `x y x y` or `(x y) (x y)`; else none."""
    numbers = [_number(word) for word in re.findall(r"[^\s,()]+", text)]
    points = tuple(number for number in numbers if number is not None)
    return points if len(points) == len(numbers) >= 4 and len(points) % 2 == 0 else ()


def _number(text: str | None) -> float | None:
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if math.isfinite(number) and abs(number) < _MAX_COORDINATE else None
