"""Text files as people save them: the one place where bytes become characters."""

import codecs
import re

from hwr_core.errors import InputError, warn

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"%PDF-": "a PDF file; export its pages as images",
    b"\xd0\xcf\x11\xe0": "an old Office file; save it as xlsx or CSV",
    b"PK\x03\x04": "a zip file, such as ods or docx; save it as xlsx or CSV",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿœ"
# What a western European list does not hold: other symbols, three accents in a row, or a capital accent within a word.
_NOT_WESTERN = re.compile(
    f"[^\0-\x7f{_WESTERN_LETTERS}{_WESTERN_LETTERS.upper()}ß\xa0°ºª«»€£§\u2018\u2019“”\u2013—]"
    f"|[\xc0-\xff]{{3}}|[a-z][{_WESTERN_LETTERS.upper()}]|Ã[\x80-\xbf]"
)
_CONTROL = re.compile("[\0-\x08\x0e-\x1f]")


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """`data` as text with \\n line ends. `encoding` is used only if the file is not in a form of Unicode."""
    if other := next(
        (advice for start, advice in _NOT_TEXT.items() if data.startswith(start)), None
    ):
        raise InputError(f"{name} is not text but {other}.")
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if marked is None and data[:200].count(0) > len(data[:200]) / 8:
        marked = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"{name} is not text, or is damaged {marked} at byte {error.start}."
            ) from None
        text = _decode_code_page(data, name, encoding, error.start)
    text = (
        text.replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
        .replace("\ufeff", "")
        .removesuffix("\x1a")
    )
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{name} is not text: line {line} holds the control character {control.group()!r}."
        )
    return text


def _decode_code_page(data: bytes, name: str, encoding: str | None, position: int) -> str:
    try:
        text = data.decode(encoding or "cp1252", "strict" if encoding else "replace")
    except LookupError:
        raise InputError(
            f"There is no encoding called {encoding}; try one like cp1252 or cp1250."
        ) from None
    except UnicodeError:
        raise InputError(
            f"{name} is neither UTF-8 nor {encoding}; name its real encoding with --encoding."
        ) from None
    if encoding:
        return text
    doubt = _NOT_WESTERN.search(text)
    position = doubt.start() if doubt else position
    sample = (
        re.split("[\r\n]", text[:position])[-1][-30:] + re.split("[\r\n]", text[position:])[0][:30]
    )
    line = len(re.findall("\r\n|\r|\n", text[:position])) + 1
    if doubt:
        raise InputError(
            f"{name} is not UTF-8 and its code page is unclear (line {line} would read {sample!r}); "
            "name it, as in --encoding cp1250, or save the file as UTF-8."
        )
    warn(
        f"{name} is not UTF-8 and was read as Windows-1252 (line {line}: {sample!r}); --encoding names another."
    )
    return text
