"""Writing answers into one PAGE or ALTO document, as far as its version's schema has a place."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, cast

from lxml import etree
from lxml.etree import _Element as Element

from hwr_core.errors import InputError
from hwr_core.io.sources.layouts import layout_units, page_text

_FIRST_PAGE_WITH_CONFIDENCE = 2013
"""From this version of PAGE on there are also `custom` attributes, and `PlainText` is optional."""
_AFTER_TEXT_EQUIV = ("TextStyle", "UserDefined", "Labels")
_OUR_CUSTOM_TAG = re.compile(r"\s*\bhwr \{[^}]*\}")
_CUSTOM_TAG_OF_A_SPAN = re.compile(r"\s*[^\s{}]+\s*\{[^}]*\boffset:[^}]*\}")
"""Transkribus marks names, abbreviations and the like by their offset in the text."""
_ALTO_WITH_STRING_STATUS = re.compile(r"/ns-v([3-9]|\d\d+)#")
"""ALTO 2.1 has `String/@CS` too, but it shares its namespace with 2.0, which does not."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Answer:
    text: str
    """Empty for a word that is blank, illegible or fits no entry."""
    confidence: float
    review: str | None = None


def filled_in(data: bytes, name: str, answers: Sequence[Answer | None]) -> bytes:
    """The layout `data` with one answer for each of its words. None leaves a word as it is.

    `parse_layout` must have accepted `data`, since that refuses entities.
    """
    parser = etree.XMLParser(resolve_entities=False, no_network=True, strip_cdata=False)
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        raise InputError(f"{name} is not well-formed XML ({error}).") from None
    # lxml, unlike the reader's ElementTree, keeps comments and prefixes. Its elements work alike.
    units = [cast(Element, unit) for _, unit in layout_units(cast(Any, root))]
    answered = [(unit, answer) for unit, answer in zip(units, answers, strict=True) if answer]
    if _name(root) == "PcGts":
        _fill_page(root, answered)
    else:
        for unit, answer in answered:
            if answer.text or answer.review or _name(unit) == "String":
                _fill_string(_string_of(unit), answer)
    return etree.tostring(root.getroottree(), encoding="UTF-8", xml_declaration=True) + b"\n"


def _fill_page(root: Element, answered: Sequence[tuple[Element, Answer]]) -> None:
    year = re.search(r"/(\d{4})-\d\d-\d\d", _namespace(root))
    is_early = year is not None and int(year[1]) < _FIRST_PAGE_WITH_CONFIDENCE

    for unit, answer in answered:
        text_equiv = _set_text(unit, answer.text, is_early)
        if is_early:
            _add_comment(text_equiv, answer)
        else:
            _set_attributes(unit, text_equiv, answer)

    # A line repeats the text of its words and a region that of its lines, so they change too.
    lines = _parents(unit for unit, _ in answered if _name(unit) == "Word")
    for line in lines:
        words = filter(None, map(_text_of, line.findall("{*}Word")))
        _set_text(line, " ".join(words), is_early)
    lines += [unit for unit, _ in answered if _name(unit) == "TextLine"]
    for region in _parents(lines):
        if _name(region) == "TextRegion" or region.find("{*}TextEquiv") is not None:
            _set_text(region, "\n".join(map(_text_of, region.findall("{*}TextLine"))), is_early)

    last_change = root.find("{*}Metadata/{*}LastChange")
    if answered and last_change is not None:
        last_change.text = datetime.now(UTC).isoformat(timespec="seconds")


def _set_text(element: Element, text: str, is_early: bool) -> Element:
    """Replace the readings of a PAGE element by one, and return it."""
    if text != _text_of(element):
        _forget_earlier_text(element)
    _remove(element.findall("{*}TextEquiv"))
    text_equiv = _add_child(element, "TextEquiv")
    # A region has its `UserDefined` and `Labels` before the text.
    later_names = ("TextStyle",) if _name(element) == "TextRegion" else _AFTER_TEXT_EQUIV
    followers = [child for child in element if _name(child) in later_names]
    if followers:
        followers[0].addprevious(text_equiv)
    if is_early:
        _add_child(text_equiv, "PlainText")
    _add_child(text_equiv, "Unicode").text = _for_xml(text)
    return text_equiv


def _forget_earlier_text(element: Element) -> None:
    """Drop what describes the parts of a PAGE element's text, since it fits no other text."""
    for glyph in element.findall("{*}Glyph"):
        _remove(glyph.findall("{*}TextEquiv"))
    if custom := element.get("custom"):
        element.set("custom", _CUSTOM_TAG_OF_A_SPAN.sub("", custom).strip())


def _set_attributes(unit: Element, text_equiv: Element, answer: Answer) -> None:
    if answer.text:
        text_equiv.set("conf", _number(answer.confidence))
    custom = _OUR_CUSTOM_TAG.sub("", unit.get("custom", ""))
    if answer.review:
        custom += f" hwr {{review:{answer.review};}}"
    if custom or "custom" in unit.attrib:
        unit.set("custom", custom.strip())


def _text_of(element: Element) -> str:
    return page_text(cast(Any, element))


def _fill_string(string: Element, answer: Answer) -> None:
    """Fill an ALTO `String`, and drop what was said of the text that it had."""
    if answer.text != string.get("CONTENT"):
        _remove([*string.findall("{*}ALTERNATIVE"), *string.findall("{*}Glyph")])
        _drop_attributes(string, "CC", "SUBS_TYPE", "SUBS_CONTENT")
        if not answer.review:
            for ancestor in string.iterancestors():
                _drop_attributes(ancestor, "CS")
    _drop_attributes(string, "WC", "CS")
    string.set("CONTENT", _for_xml(answer.text))
    if answer.text:
        string.set("WC", _number(answer.confidence))
    if answer.review and _ALTO_WITH_STRING_STATUS.search(_namespace(string)):
        string.set("CS", "true")
    elif answer.review:
        _add_comment(string, answer)


def _string_of(unit: Element) -> Element:
    """Only a `String` holds text, so an empty block or line gets one that is as large."""
    if _name(unit) == "String":
        return unit
    child = _add_child(unit, "TextLine" if _name(unit) == "TextBlock" else "String")
    for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"):
        if value := unit.get(name):
            child.set(name, value)
    return _string_of(child)


def _add_comment(element: Element, answer: Answer) -> None:
    """A comment is valid in every version."""
    review = f" review:{answer.review};" if answer.review else ""
    element.append(etree.Comment(f" hwr {{conf:{_number(answer.confidence)};{review}}} "))


def _number(confidence: float) -> str:
    """Only a confidence of 1 is written as 1."""
    return "1" if confidence >= 1 else f"{min(confidence, 0.9999):.4f}"


def _for_xml(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _name(element: Element) -> str:
    """The tag without its namespace. A comment has none."""
    return etree.QName(element).localname if isinstance(element.tag, str) else ""


def _namespace(element: Element) -> str:
    return etree.QName(element).namespace or ""


def _parents(elements: Iterable[Element]) -> list[Element]:
    parents = (element.getparent() for element in elements)
    return list(dict.fromkeys(parent for parent in parents if parent is not None))


def _add_child(parent: Element, name: str) -> Element:
    return etree.SubElement(parent, etree.QName(_namespace(parent) or None, name))


def _remove(children: Sequence[Element]) -> None:
    for parent in _parents(children):
        for child in children:
            parent.remove(child)


def _drop_attributes(element: Element, *names: str) -> None:
    for name in names:
        element.attrib.pop(name, "")
