"""A writer of small PDFs, with the control over their structure that tests need."""

import io
import zlib
from dataclasses import dataclass

import numpy as np
from PIL import Image

from tests.kit import encoded


@dataclass(frozen=True)
class Stream:
    entries: str
    data: bytes


@dataclass(frozen=True)
class Page:
    """`objects` are called /X0, /X1 and so on. By default the first fills the page."""

    objects: tuple[Stream, ...]
    size: tuple[float, float] = (72, 48)
    content: str | None = None
    entries: str = ""


def scan(image, codec="FlateDecode", entries=""):
    """`image` as an object of a PDF."""
    space = "DeviceRGB" if image.mode == "RGB" else "DeviceGray"
    entries += (
        f"/Subtype/Image/Width {image.width}/Height {image.height}/ColorSpace/{space}"
        f"/BitsPerComponent {1 if image.mode == '1' else 8}"
    )
    if codec is None:
        return Stream(entries, image.tobytes())
    if codec == "CCITTFaxDecode":
        tiff = encoded(Image.fromarray(~np.array(image)), "TIFF", compression="group4")
        tags = Image.open(io.BytesIO(tiff)).tag_v2
        data = tiff[tags[273][0] :][: tags[279][0]]
        entries += f"/DecodeParms<</K -1/Columns {image.width}>>"
    elif codec == "FlateDecode":
        data = zlib.compress(image.tobytes())
    else:
        data = encoded(image, {"DCTDecode": "JPEG", "JPXDecode": "JPEG2000"}[codec])
    return Stream(f"{entries}/Filter/{codec}", data)


def pdf(pages, trailer="", catalog=""):
    """The bytes of a PDF in which each page follows its images, as scanners write them."""
    file = io.BytesIO()
    file.write(b"%PDF-1.7\n")
    offsets = []

    def add(body):
        offsets.append(file.tell())
        if isinstance(body, Stream):
            head = f"<<{body.entries}/Length {len(body.data)}>>stream\n".encode()
            body = head + body.data + b"\nendstream"
        else:
            body = body.encode()
        file.write(b"%d 0 obj\n%b\nendobj\n" % (len(offsets), body))
        return f"{len(offsets)} 0 R"

    tree = f"{1 + sum(len(page.objects) + 2 for page in pages)} 0 R"
    kids = []
    for page in pages:
        width, height = page.size
        names = " ".join(f"/X{index} {add(item)}" for index, item in enumerate(page.objects))
        content = f"{width} 0 0 {height} 0 0 cm /X0 Do" if page.content is None else page.content
        kids.append(
            add(
                f"<</Type/Page/Parent {tree}/MediaBox[0 0 {width} {height}]{page.entries}"
                f"/Resources<</XObject<<{names}>>>>/Contents {add(Stream('', content.encode()))}>>"
            )
        )
    add(f"<</Type/Pages/Count {len(kids)}/Kids[{' '.join(kids)}]>>")
    root = add(f"<</Type/Catalog/Pages {tree}{catalog}>>")
    start = file.tell()
    size = len(offsets) + 1
    file.write(b"xref\n0 %d\n0000000000 65535 f \n" % size)
    file.writelines(b"%010d 00000 n \n" % offset for offset in offsets)
    file.write(f"trailer<</Size {size}/Root {root}{trailer}>>\nstartxref\n{start}\n%%EOF".encode())
    return file.getvalue()
