"""Text files as people save them: the one place where bytes become characters."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from typing import IO

from hwr_core import limits
from hwr_core.errors import InputError, warn

_BLOCK_BYTES = 2**20
_SAMPLE_BYTES = 200
_SHOWN_CHARACTERS = 30
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"%PDF-": "a PDF file",
    b"\xd0\xcf\x11\xe0": "an old or locked Office file; save it as xlsx or CSV, without a password",
    b"PK\x03\x04": "a zip file, such as ods or docx; save it as xlsx or CSV",
    b"\x1f\x8b": "a compressed file; unpack it",
    b"{\\rtf": "an RTF document; save it as plain text",
    b"version https://git-lfs": "Git LFS's pointer to the file; fetch that with git lfs pull",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}
_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿœ"
_WESTERN_SIGNS = "ß\xa0°ºª«»€£§\u2018\u2019“”\u2013—"
_NOT_WESTERN = re.compile(
    f"[^\0-\x7f{_ACCENTED}{_ACCENTED.upper()}{_WESTERN_SIGNS}]"  # Any other sign.
    "|[\xc0-\xff]{3}"  # Three accents in a row.
    f"|[a-z][{_ACCENTED.upper()}]"  # A capital accent within a word.
    "|Ã[\x80-\xbf]"  # UTF-8 in a file that is not all UTF-8.
)
_NOT_ASCII = re.compile("[^\0-\x7f]")
_UNDECODED = re.compile("\ufffd")
_SOUND_TO_STRAY = 2
"""Text in a code page seldom has even one well-formed UTF-8 character for each that is not."""
_CONTROL = re.compile("[\0-\x08\x0e-\x1f]")
_LINE_END = re.compile("\r\r\n|\r\n|\r")
_DOS_END_OF_FILE = "\x1a"


class Text:
    """A text file of any size, which can be gone through several times. Its lines end in \\n."""

    def __init__(
        self, open_file: Callable[[], IO[bytes]], name: str, encoding: str | None = None
    ) -> None:
        """`encoding` is used only if the file is not in a form of Unicode."""
        self.name = name
        self._open_file = open_file
        self._codec = self._choose_codec(encoding)
        self.start = next(self.blocks(), "")
        """The first lines: about a megabyte."""

    @classmethod
    def of_bytes(cls, data: bytes, name: str, encoding: str | None = None) -> "Text":
        return cls(lambda: io.BytesIO(data), name, encoding)

    def blocks(self) -> Iterator[str]:
        """The text in pieces that end where a line does."""
        line = 1
        try:
            for block in self._decoded(self._codec):
                if control := _CONTROL.search(block):
                    line += block.count("\n", 0, control.start())
                    raise InputError(
                        f"{self.name} is not text: line {line} holds the control character "
                        f"{control.group()!r}."
                    )
                line += block.count("\n")
                yield block
        except UnicodeError:
            raise InputError(f"{self.name} is not text, or is damaged {self._codec}.") from None

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            yield from io.StringIO(block)

    def _decoded(self, codec: str, errors: str = "strict") -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(codec)(errors)
        rest = ""
        with self._open_file() as file:
            while data := file.read(_BLOCK_BYTES):
                rest += decoder.decode(data)
                # A \r at the very end may be the first half of a line end.
                end = max(rest.rfind("\n"), rest.rfind("\r", 0, len(rest.rstrip("\r")))) + 1
                if end:
                    yield _tidied(rest[:end])
                    rest = rest[end:]
                if len(rest) > limits.LINE_CHARACTERS:
                    raise InputError(
                        f"{self.name} has a line of more than {limits.LINE_CHARACTERS:,} "
                        "characters, which is the limit."
                    )
        yield _tidied(rest + decoder.decode(b"", final=True)).removesuffix(_DOS_END_OF_FILE)

    def _choose_codec(self, encoding: str | None) -> str:
        with self._open_file() as file:
            head = file.read(_SAMPLE_BYTES)
        for start, other in _NOT_TEXT.items():
            if head.startswith(start):
                raise InputError(f"{self.name} is not text but {other}.")
        for mark, codec in _BYTE_ORDER_MARKS:
            if head.startswith(mark):
                return codec
        if head.count(0) > len(head) / 8:  # In UTF-16, every other byte of Latin text is 0.
            return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
        if self._is_in("utf-8"):
            return "utf-8"
        if encoding is None:
            self._refuse_stray_bytes()
            self._check_western()
            return "cp1252"
        try:
            "a".encode(encoding)
        except (LookupError, UnicodeError):
            raise InputError(
                f"There is no encoding called {encoding}; try one like cp1252 or cp1250."
            ) from None
        if not self._is_in(encoding):
            raise InputError(
                f"{self.name} is neither UTF-8 nor {encoding}; "
                "name its real encoding with --encoding."
            )
        return encoding

    def _is_in(self, codec: str) -> bool:
        try:
            for _ in self._decoded(codec):
                pass
        except UnicodeError:
            return False
        return True

    def _refuse_stray_bytes(self) -> None:
        """Refuse a file that is mostly UTF-8, since any code page would garble that part."""
        beyond_ascii = 0
        stray = 0
        for block in self._decoded("utf-8", "replace"):
            beyond_ascii += len(_NOT_ASCII.findall(block))
            stray += len(_UNDECODED.findall(block))
        if beyond_ascii - stray >= _SOUND_TO_STRAY * stray:
            raise InputError(
                f"{self.name} is UTF-8 but for {stray:,} stray byte(s) "
                f"({self._find(_UNDECODED, 'utf-8')}); type those characters again."
            )

    def _check_western(self) -> None:
        """Refuse a file that does not read well as Windows-1252, and warn of one that does."""
        if doubt := self._find(_NOT_WESTERN, "cp1252"):
            raise InputError(
                f"{self.name} is not UTF-8 and its code page is unclear ({doubt}); "
                "name it, as in --encoding cp1250, or save the file as UTF-8."
            )
        warn(
            f"{self.name} is not UTF-8 and was read as Windows-1252 "
            f"({self._find(_NOT_ASCII, 'cp1252')}); --encoding names another."
        )

    def _find(self, pattern: re.Pattern[str], codec: str) -> str | None:
        """The first place that matches, as a message shows it."""
        line = 1
        for block in self._decoded(codec, "replace"):
            if found := pattern.search(block):
                before = block[: found.start()].rpartition("\n")[2][-_SHOWN_CHARACTERS:]
                after = block[found.start() :].partition("\n")[0][:_SHOWN_CHARACTERS]
                line += block.count("\n", 0, found.start())
                return f"line {line} would read {before + after!r}"
            line += block.count("\n")
        return None


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """The whole of a small file; see `Text`."""
    return "".join(Text.of_bytes(data, name, encoding).blocks())


def _tidied(block: str) -> str:
    """Files that were joined have byte order marks in their middle too."""
    return _LINE_END.sub("\n", block).replace("\ufeff", "")
