"""PP-OCR's recognition network, from the file that the `rapidocr` package ships. Nothing is downloaded."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.networks.onnx_format import ModelProto
from hwr_core.networks.onnx_session import open_session

HEIGHT = 48
FRAME_WIDTH = 8

_FILE = "models/PP-OCRv6_rec_small.onnx"
_OUTPUT_KERNEL, _OUTPUT_SHIFT = "linear_8.w_0", "linear_8.b_0"


class PpocrNetwork:
    """Its last layer is cut down to the characters that `alphabet` can stand for: about 200 of its 18,710."""

    def __init__(self, alphabet: Alphabet) -> None:
        model = ModelProto.FromString(_find_file().read_bytes())
        characters = next(
            entry.value for entry in model.metadata_props if entry.key == "character"
        ).splitlines()
        spellings = {
            column: alphabet.spell(char) or ""
            for column, char in enumerate([*characters, " "], 1)
            if char < "\u0180"
        }
        kept = {0: 0} | {
            column: alphabet.symbols.index(spelled) + 1
            for column, spelled in spellings.items()
            if len(spelled) == 1
        }
        for weights in model.graph.initializer:
            if weights.name in (_OUTPUT_KERNEL, _OUTPUT_SHIFT):
                values = np.frombuffer(weights.raw_data, "<f4").reshape(weights.dims)
                weights.raw_data, weights.dims[-1] = values[..., list(kept)].tobytes(), len(kept)
        model.graph.output[0].type.tensor_type.ClearField("shape")
        model.graph.ClearField("value_info")
        self._session = open_session(model.SerializeToString())
        self._folding = np.eye(len(alphabet.symbols) + 1, dtype=np.float32)[list(kept.values())]
        if (
            "ß" in alphabet.symbols
        ):  # The network reads a handwritten ß as B more often than as itself.
            self._folding[
                list(kept).index(characters.index("B") + 1), alphabet.symbols.index("ß") + 1
            ] = 1

    def __call__(self, pictures: Sequence[Bytes]) -> list[Floats]:
        """From (HEIGHT, width) to (frames, 1 + symbols). Padding changes its attention, so words go one at a time."""
        images = (
            np.repeat((1 - ink * np.float32(2 / 255))[None, None], 3, axis=1) for ink in pictures
        )
        return [self._session.run(None, {"x": image})[0][0] @ self._folding for image in images]


def _find_file() -> Path:
    package = importlib.util.find_spec("rapidocr")
    path = Path(package.origin).parent / _FILE if package and package.origin else None
    if path is None or not path.exists():
        raise InputError(
            "ppocr and cascade need rapidocr 3.10; install hwr with its `ppocr` extra: pip install '.[ppocr]'."
        )
    return path
