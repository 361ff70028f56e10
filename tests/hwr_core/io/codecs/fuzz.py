"""Damage small images and layouts at random. Each must give pixels or an InputError.

The process caps its own memory and CPU time. For a longer run than that of the tests:

    python -m tests.hwr_core.io.codecs.fuzz ROUNDS [SEED]
"""

import io
import random
import re
import resource
import signal
import sys
import warnings

import numpy as np
import tifffile
from PIL import Image

from hwr_core.errors import InputError
from hwr_core.imaging.crop import Crop, cut_out
from hwr_core.io.codecs.decode import ImageFile
from hwr_core.io.sources.layouts import parse_layout
from tests.kit import encoded
from tests.layout_files import ALTO_XML, PAGE_XML
from tests.old_formats import hips_1, hips_2, ihead
from tests.pdfs import Page, pdf, scan

MAX_EXTRA_BYTES = 2**30
MAX_CPU_SECONDS = 10
MAX_PIXELS = 10**6
NUMBERS = [b"0", b"1", b"7", b"-1", b"1e-320", b"nan", b"65535", b"99999999", b"9" * 15, b""]


def sound_files():
    ink = np.random.default_rng(0).random((12, 21)) < 0.4
    picture = Image.fromarray(ink).convert("L")
    planes = io.BytesIO()
    tifffile.imwrite(planes, np.ones((3, 8, 8), np.uint16), photometric="rgb", planarconfig=2)
    return {
        "PAGE": PAGE_XML.encode(),
        "ALTO": ALTO_XML.encode(),
        "IHead": ihead(ink),
        "IHead stack": ihead(ink, fax=True, entry_height=4),
        "HIPS-1": hips_1(ink, 1),
        "HIPS-2": hips_2(ink, 0),
        "TIFF": encoded(picture, "TIFF", save_all=True, append_images=[picture], dpi=(204, 98)),
        "TIFF planes": planes.getvalue(),
        "PDF": pdf([Page((scan(picture),)), Page((scan(picture, "DCTDecode"),))]),
        **{kind: encoded(picture, kind) for kind in ("PNG", "BMP", "GIF", "PPM", "JPEG")},
    }


def damaged(sound, rng):
    """Most changes are to numbers, since those get past a parser's first checks."""
    data = bytearray(sound)
    for _ in range(rng.randint(1, 3)):
        numbers = [found.span() for found in re.finditer(rb"\d+", bytes(data))]
        start = rng.randrange(len(data) + 1)
        change = rng.choice(["number", "number", "field", "byte", "byte", "cut"])
        if change == "number" and numbers:
            start, stop = rng.choice(numbers)
            data[start:stop] = rng.choice(NUMBERS)
        elif change == "field" and numbers:
            start, _ = rng.choice(numbers)
            number = rng.choice(NUMBERS)[:8]
            data[start : start + len(number)] = number
        elif change == "cut":
            del data[start : start + rng.choice([1, 8, len(data)])]
        else:
            data[start : start + 1] = [rng.choice([0, 1, 255, rng.randrange(256)])]
    return bytes(data)


def check(name, data):
    if name in ("PAGE", "ALTO"):
        page = Crop(np.zeros((60, 80), np.uint8))
        words = [word for word in parse_layout(data, name).words if not word.error]
        reads = [(cut_out, page, word.outline, word.canvas, word.angle) for word in words]
    else:
        file = ImageFile(data)
        reads = [(file.crop, page, MAX_PIXELS) for page in {1, file.pages}]
    for read, *arguments in reads:
        try:
            grey = read(*arguments).grey
        except InputError:
            continue
        assert grey.dtype == np.uint8
        assert grey.ndim == 2
        assert grey.size


def out_of_time(*_):
    raise SystemExit(f"over {MAX_CPU_SECONDS} s")


def fuzz(files, check, damaged, rounds, seed=0):
    """Run `check(name, data)` on `damaged` copies of `files`. Returns the exit status."""
    warnings.simplefilter("ignore", UserWarning)
    for name, sound in files.items():  # This also loads the decoders, before memory is capped.
        check(name, sound)
    with open("/proc/self/statm") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize() + MAX_EXTRA_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    signal.signal(signal.SIGPROF, out_of_time)

    failures = 0
    rng = random.Random(seed)
    for _ in range(rounds):
        for name, sound in files.items():
            data = damaged(sound, rng)
            signal.setitimer(signal.ITIMER_PROF, MAX_CPU_SECONDS)
            try:
                check(name, data)
            except InputError:
                pass
            except (Exception, SystemExit) as error:
                failures += 1
                print(f"{name}: {error!r} on {data!r:.600}")
    print(f"{failures} failures in {rounds * len(files)} files")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(fuzz(sound_files(), check, damaged, *map(int, sys.argv[1:])))
