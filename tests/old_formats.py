"""Writers for IHead and HIPS, from their descriptions. Each takes a mask of ink."""

import io

import numpy as np
from PIL import Image


def ihead(mask, *, fax=False, reversed_bits=False, entry_height=None):
    body = np.packbits(mask, axis=1, bitorder="little" if reversed_bits else "big").tobytes()
    if fax:
        tiff = io.BytesIO()
        Image.fromarray(mask).save(tiff, "TIFF", compression="group4")
        tags = Image.open(tiff).tag_v2
        body = tiff.getvalue()[tags[273][0] :][: tags[279][0]]
    fields = {
        0: 288,
        114: mask.shape[1],
        122: len(mask),
        130: 1,
        146: 2 * fax,
        154: len(body),
        178: int(reversed_bits),
    }
    if entry_height:
        fields |= {280: mask.shape[1], 288: entry_height}
    header = bytearray(296)
    for offset, value in fields.items():
        header[offset : offset + len(str(value))] = str(value).encode()
    return bytes(header) + body


def _pixels(mask, packing):
    return (
        ~mask * np.uint8(255)
        if packing == 0
        else np.packbits(mask, axis=1, bitorder=("big", "little")[packing - 1])
    ).tobytes()


def hips_1(mask, packing):
    lines = [
        "origin",
        "name",
        1,
        "date",
        *mask.shape,
        1 if packing else 8,
        packing,
        0,
        "history",
        "words",
        ".",
    ]
    return "".join(f"{line}\n" for line in lines).encode() + _pixels(mask, packing)


def hips_2(mask, pixel_format):
    lines = [
        "HIPS",
        "",
        "",
        1,
        "date",
        *mask.shape,
        *mask.shape,
        0,
        0,
        pixel_format,
        1,
        8,
        "history",
        1,
        "",
        1,
        "dpi i 1 300",
        4,
    ]
    return (
        "".join(f"{line}\n" for line in lines).encode()
        + bytes(4)
        + _pixels(mask, max(pixel_format - 29, 0))
    )
