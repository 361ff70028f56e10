"""The IAM database's words.txt."""

import re
from collections.abc import Iterator

from hwr_core.errors import InputError
from hwr_core.io.storage import Storage, resolve
from schemas.words import Location, Word

# The id, the segmentation's verdict, the grey level, the box (after a count of components in some editions), the
# grammatical tag and the text.
_LINE = re.compile(
    r"(?P<id>(?P<form>(?P<group>\w+)-\w+)-\d+-\d+) +(ok|er+)( +-?\d+){5,6} +\S+ +(?P<text>.+)"
)


def is_word_list(text: str) -> bool:
    first = next(
        (line for line in text[:20_000].split("\n") if line.strip() and not line.startswith("#")),
        "",
    )
    return _LINE.match(first) is not None


def iam_words(text: str, uri: str, storage: Storage) -> Iterator[Word]:
    """The images are in a01/a01-000u/..., in a `words` folder beside the list or its folder, or beside the list."""
    root = next(
        (folder for folder in ("words", "../words") if storage.is_folder(resolve(folder, uri))), "."
    )
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.startswith("#"):
            found = _LINE.fullmatch(line.strip())
            if found is None:
                raise InputError(
                    f"Line {number} of {uri} is not in the form of IAM's words.txt: {line[:60]!r}."
                )
            path = f"{root}/{found['group']}/{found['form']}/{found['id']}.png"
            yield Word(found["id"], Location(resolve(path, uri)), truth=found["text"])
