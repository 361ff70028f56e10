"""PDF files, through PDFium: opened without reading them whole, and in bounded memory."""

import atexit
import functools
import io
import re
import threading
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, Any

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop
from hwr_core.io.codecs.ranges import RangeCache

_PDFIUM = threading.RLock()
"""PDFium must not run in two threads at once, even on different files."""
_REOPEN_AFTER_BYTES = 64 * 2**20
"""PDFium keeps all that it has read of a file until that is closed."""
_SIGNATURE = re.compile(rb"(\xef\xbb\xbf)?[\s\0]*%PDF-")
_TAIL_BYTES = 4096
"""The mark of a file's end lies this near to it. PDFium looks no further either."""
_READERS: "weakref.WeakSet[PdfReader]" = weakref.WeakSet()


def is_pdf(head: bytes) -> bool:
    return _SIGNATURE.match(head) is not None


class PdfReader:
    def __init__(self, file: IO[bytes]) -> None:
        weakref.finalize(self, file.close)
        self._ranges = RangeCache(file)
        if _is_cut_short(self._ranges):
            raise InputError(
                "The PDF is cut short, so pages or writing may be missing. Copy it again, or save "
                "what is left, for example with `qpdf short.pdf mended.pdf`."
            )
        self._open()

    def crop(self, index: int, max_pixels: int) -> Crop:
        from hwr_core.io.codecs.pdf_pages import render_page

        if self._stream.failure or self._stream.bytes_read > self._reopen_at:
            self.close()
            self._open()
        with self._pdfium(), closing(self._document[index]) as page:
            return render_page(page, self._forms, max_pixels)

    def _open(self) -> None:
        pypdfium2 = _load_pypdfium2()
        self._stream = _Stream(self._ranges)
        with self._pdfium():
            try:
                self._document = pypdfium2.PdfDocument(self._stream)
            except pypdfium2.PdfiumError as error:
                locks = (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY)
                if error.err_code in locks:
                    raise InputError(
                        "The PDF needs a password. Save a copy without it, for example with "
                        "`qpdf --decrypt --password=PASSWORD locked.pdf open.pdf`."
                    ) from None
                raise InputError("The PDF is damaged, or has no pages.") from None
            # PDFium draws form fields only through this. pypdfium2's `init_forms` would tint them,
            # and would pass over a merged file that has lost its list of fields.
            settings = pypdfium2.raw.FPDF_FORMFILLINFO(version=2)
            self._forms = pypdfium2.raw.FPDFDOC_InitFormFillEnvironment(self._document, settings)
            self.close = weakref.finalize(self, _close, self._document, self._forms, settings)
            _READERS.add(self)
            self.pages = len(self._document)
            if self.pages == 1 and _has_attached_pdfs(self._document):
                raise InputError(
                    "The PDF is a portfolio: one cover page, with other PDFs attached. Take them "
                    "out, for example with `pdfdetach -saveall portfolio.pdf`."
                )
        self._reopen_at = self._stream.bytes_read + _REOPEN_AFTER_BYTES

    @contextmanager
    def _pdfium(self) -> Iterator[None]:
        """Hold the lock. If a read has failed, raise that instead of whatever PDFium made of it."""
        with _PDFIUM:
            try:
                yield
            finally:
                if self._stream.failure:
                    raise self._stream.failure


@functools.cache
def _load_pypdfium2() -> Any:
    """At exit pypdfium2 complains of each open file. A handler registered later runs before it."""
    import pypdfium2

    atexit.register(lambda: [reader.close() for reader in _READERS])
    return pypdfium2


def _is_cut_short(ranges: RangeCache) -> bool:
    """Changes are appended to a PDF, so one that has lost its end may open as it was before."""
    tail = ranges.read(max(ranges.size - _TAIL_BYTES, 0), min(ranges.size, _TAIL_BYTES))
    _, end_mark, rest = tail.rpartition(b"%%EOF")
    return not end_mark or re.search(rb"\d\s+obj\b", rest) is not None


def _has_attached_pdfs(document: Any) -> bool:
    attachments = map(document.get_attachment, range(document.count_attachments()))
    return any(attachment.get_name().lower().endswith(".pdf") for attachment in attachments)


def _close(document: Any, forms: Any, _settings: Any) -> None:
    """`forms` points into `_settings`, which must therefore live until now."""
    with _PDFIUM:
        _load_pypdfium2().raw.FPDFDOC_ExitFormFillEnvironment(forms)
        document.close()


class _Stream(io.RawIOBase):
    """The file as PDFium reads it.

    An exception cannot pass through PDFium, so a read that fails gives zeros and leaves its
    exception in `failure`. Otherwise a store's fault would be taken for a damaged or blank page.
    """

    def __init__(self, ranges: RangeCache) -> None:
        self._ranges = ranges
        self._position = 0
        self.bytes_read = 0
        self.failure: BaseException | None = None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (self._ranges.size if whence == io.SEEK_END else 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        data = b""
        if self.failure is None:
            try:
                data = self._read(len(target))
            except BaseException as error:
                self.failure = error
        target[:] = data.ljust(len(target), b"\0")
        self._position += len(target)
        self.bytes_read += len(target)
        return len(target)

    def _read(self, count: int) -> bytes:
        if count > limits.IMAGE_FILE_BYTES:
            raise InputError(
                f"An image in the PDF has {count:,} bytes, "
                f"over the limit of {limits.IMAGE_FILE_BYTES:,}."
            )
        data = self._ranges.read(self._position, count)
        if len(data) < count:
            raise InputError("The PDF has changed while it was being read.")
        return data
