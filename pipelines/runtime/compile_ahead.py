"""Compile the kernels of the match into numba's cache, while a first run compiles the earlier ones.

numba compiles on one core, and each worker would otherwise compile every kernel in the same order.
"""

import numpy as np

from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.systems.ctc.decoder import CtcDecoder
from hwr_core.systems.ctc.slices import share_out, symbol_edges


def main() -> None:
    decoder = CtcDecoder(Alphabet("ab"), np.ones(2, np.float32))
    frames = decoder.frames(np.full((4, 3), 1 / 3))
    decoder.search(frames, Lexicon(["ab"]), 1)
    decoder.shortfall(frames, "ab")
    path = decoder.align(frames, "ab")
    assert path is not None
    strip = np.zeros((8, 16), np.uint8)
    share_out(strip, symbol_edges(strip, path.centres))


if __name__ == "__main__":
    main()
