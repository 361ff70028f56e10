"""PP-OCR's recognition network, from the file in the `rapidocr` package. Nothing is downloaded."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hwr_core.arrays import Bytes, Floats
from hwr_core.errors import InputError
from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.networks.onnx_format import ModelProto
from hwr_core.networks.onnx_session import open_session

HEIGHT = 48
FRAME_WIDTH = 8

_FILE = "models/PP-OCRv6_rec_small.onnx"
_OUTPUT_LAYER = ("linear_8.w_0", "linear_8.b_0")
_END_OF_LATIN = "\u0180"


class PpocrNetwork:
    """Its last layer is cut to the characters that `alphabet` can stand for: some 200 of 18,710."""

    def __init__(self, alphabet: Alphabet) -> None:
        model = ModelProto.FromString(_find_file().read_bytes())
        listed = next(entry.value for entry in model.metadata_props if entry.key == "character")
        characters = [*listed.splitlines(), " "]
        symbol_of_column = {0: 0}  # The blank comes first in both.
        for column, char in enumerate(characters, 1):
            if char < _END_OF_LATIN and len(spelled := alphabet.spell(char)) == 1:
                symbol_of_column[column] = alphabet.symbols.index(spelled) + 1
        columns = list(symbol_of_column)
        _keep_outputs(model, columns)
        self._session = open_session(model.SerializeToString())

        identity = np.eye(len(alphabet.symbols) + 1, dtype=np.float32)
        self._folding = identity[list(symbol_of_column.values())]
        if "ß" in alphabet.symbols:  # The network reads a handwritten ß as B more often than not.
            capital_b = columns.index(characters.index("B") + 1)
            self._folding[capital_b, alphabet.symbols.index("ß") + 1] = 1

    def __call__(self, pictures: Sequence[Bytes]) -> list[Floats]:
        """From the shape (HEIGHT, width) to (frames, 1 + symbols).

        Padding would change the network's attention, so words go through it one at a time.
        """
        outputs = []
        for ink in pictures:
            image = np.repeat((1 - ink * np.float32(2 / 255))[None, None], 3, axis=1)
            outputs.append(self._session.run(None, {"x": image})[0][0] @ self._folding)
        return outputs


def _keep_outputs(model: Any, columns: list[int]) -> None:
    for weights in model.graph.initializer:
        if weights.name in _OUTPUT_LAYER:
            values = np.frombuffer(weights.raw_data, "<f4").reshape(weights.dims)
            weights.raw_data = values[..., columns].tobytes()
            weights.dims[-1] = len(columns)
    model.graph.output[0].type.tensor_type.ClearField("shape")
    model.graph.ClearField("value_info")


def _find_file() -> Path:
    package = importlib.util.find_spec("rapidocr")
    path = Path(package.origin).parent / _FILE if package and package.origin else None
    if path is None or not path.exists():
        raise InputError(
            "ppocr and cascade need rapidocr 3.10; install hwr with its `ppocr` extra: "
            "pip install '.[ppocr]'."
        )
    return path
