"""Loading what synthetic words are made from: fonts, isolated letters and word lists."""

from collections import Counter
from collections.abc import Sequence

from hwr_core.errors import InputError
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.sources.text import decode_text
from hwr_core.io.storage import Storage, absolute
from hwr_core.training.glyphs import FontHand, LetterHand
from hwr_core.training.labelled import decode_crops

_FONT_SUFFIXES = (".ttf", ".otf", ".woff")


def load_fonts(folders: Sequence[str], storage: Storage) -> list[FontHand]:
    hands = []
    for folder in map(absolute, folders):
        uris = [
            file.uri for file in storage.list(folder) if file.uri.lower().endswith(_FONT_SUFFIXES)
        ]
        if not uris:
            raise InputError(f"{folder} holds no .ttf, .otf or .woff fonts.")
        for uri in uris:
            data = storage.read(uri)
            try:
                hands.append(FontHand(data))
            except OSError as error:
                raise InputError(f"{uri} is not a readable font ({error}).") from error
    return hands


def load_letters(uris: Sequence[str], storage: Storage) -> LetterHand:
    """Images of one character each, dark on white."""
    inputs = [Inputs([uri], TableFormat(), storage) for uri in uris]
    crops = decode_crops((word for own in inputs for word in own.words()), storage, Counter())
    letters = [
        (word.truth, 255 - crop.grey) for word, crop in crops if word.truth and len(word.truth) == 1
    ]
    if not letters:
        raise InputError(f"{', '.join(uris)} has no images whose text is one character.")
    return LetterHand(letters)


def load_vocabulary(uri: str, storage: Storage, encoding: str | None) -> list[str]:
    text = decode_text(storage.read(absolute(uri)), uri, encoding)
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if not lines:
        raise InputError(f"{uri} has no words.")
    return lines
