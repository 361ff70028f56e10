"""The forms in which word images reach us. Each turns a clean grey image into a file's bytes."""

import io

import numpy as np
from PIL import Image, ImageOps


def saved(image, kind="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


def _bilevel(image):
    darkest, lightest = image.getextrema()
    threshold = darkest + 0.62 * (lightest - darkest)
    return image.point(lambda value: 255 * (value > threshold)).convert("1")


def _deep(image, bits):
    return Image.fromarray(np.asarray(image).astype(np.uint16) * ((2**bits - 1) // 255))


def _ink_on_transparency(image, level):
    return Image.merge("RGBA", [Image.new("L", image.size, level)] * 3 + [ImageOps.invert(image)])


def _palette_with_transparent_black_paper(image):
    paletted = Image.fromarray(
        np.where(np.asarray(image) > 225, 255, image).astype(np.uint8)
    ).convert("P")
    paletted.putpalette([level for value in [*range(255), 0] for level in [value] * 3])
    return saved(paletted, transparency=255)


def _turned(image, kind, **options):
    exif = Image.Exif()
    exif[0x0112] = 6
    return saved(image.transpose(Image.Transpose.ROTATE_90), kind, exif=exif, **options)


def _noisy(image, deviation):
    values = np.asarray(image, np.float32)
    noise = np.random.default_rng(0).normal(0, deviation, values.shape[:2])
    return Image.fromarray((values.T + noise.T).T.clip(0, 255).astype(np.uint8))


def _in_margins(image):
    page = Image.new("L", (image.width + 2000, image.height + 1400), 255)
    page.paste(image, (1300, 300))
    return page


def _lit_unevenly(image):
    return Image.fromarray((np.asarray(image) * np.linspace(1, 0.5, image.width)).astype(np.uint8))


def _scaled(image, factor):
    return image.resize(
        [max(round(side * factor), 1) for side in image.size], Image.Resampling.LANCZOS
    )


FORMS = {
    "clean": saved,
    "JPEG": lambda image: saved(image.convert("RGB"), "JPEG", quality=75),
    "JPEG 2000": lambda image: saved(image, "JPEG2000"),
    "WebP": lambda image: saved(image, "WEBP", quality=75),
    "BMP": lambda image: saved(image, "BMP"),
    "GIF": lambda image: saved(image, "GIF"),
    "PNM": lambda image: saved(image, "PPM"),
    "1 bit": lambda image: saved(_bilevel(image)),
    "TIFF G4, black is 0": lambda image: saved(_bilevel(image), "TIFF", compression="group4"),
    "TIFF G4, white is 0": lambda image: saved(
        _bilevel(image), "TIFF", compression="group4", tiffinfo={262: 0}
    ),
    "16 bits": lambda image: saved(_deep(image, 16)),
    "12 bits in 16": lambda image: saved(_deep(image, 12), "TIFF"),
    "palette": lambda image: saved(ImageOps.colorize(image, "navy", "ivory").quantize(16)),
    "palette with transparency": _palette_with_transparent_black_paper,
    "CMYK": lambda image: saved(image.convert("CMYK"), "JPEG", quality=90),
    "dark ink on transparency": lambda image: saved(_ink_on_transparency(image, 0)),
    "light ink on transparency": lambda image: saved(_ink_on_transparency(image, 255)),
    "EXIF rotation, JPEG": lambda image: _turned(image, "JPEG", quality=90),
    "EXIF rotation, TIFF": lambda image: _turned(image, "TIFF"),
    "light on dark": lambda image: saved(ImageOps.invert(image)),
    "faded ink on tinted paper": lambda image: saved(
        _noisy(ImageOps.colorize(image, (165, 140, 110), (222, 205, 165)), 2)
    ),
    "uneven light": lambda image: saved(_lit_unevenly(image)),
    "scanner noise": lambda image: saved(_noisy(image.point(lambda value: 0.85 * value), 8)),
    "wide margins": lambda image: saved(_in_margins(image), "BMP"),
    "150 dpi": lambda image: saved(_scaled(image, 0.5)),
    "1,200 dpi": lambda image: saved(_scaled(image, 4), "BMP"),
}
