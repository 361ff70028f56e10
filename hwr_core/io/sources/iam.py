"""The IAM database's words.txt."""

import re
from collections.abc import Iterator

from hwr_core.errors import InputError
from hwr_core.io.sources.text import Text
from hwr_core.io.storage import Storage
from hwr_core.io.uris import resolve
from schemas.words import Location, Word

_LINE = re.compile(
    r"(?P<id>(?P<form>(?P<group>\w+)-\w+)-\d+-\d+)"
    r" +(ok|er+)"  # The verdict on the segmentation.
    r"( +-?\d+){5,6}"  # The grey level, in some editions a count of components, and the box.
    r" +\S+"  # The grammatical tag.
    r" +(?P<text>.+)"
)
_IMAGE_FOLDERS = ("words", "../words")


def is_word_list(start: str) -> bool:
    first = next(filter(_is_entry, start.split("\n")), "")
    return _LINE.match(first) is not None


def iam_words(text: Text, storage: Storage) -> Iterator[Word]:
    """The images are in a01/a01-000u/, below a folder `words` near the list or beside the list."""
    uri = text.name
    roots = (folder for folder in _IMAGE_FOLDERS if storage.is_folder(resolve(folder, uri)))
    root = next(roots, ".")
    for number, line in enumerate(text.lines(), 1):
        if not _is_entry(line):
            continue
        found = _LINE.fullmatch(line.strip())
        if found is None:
            raise InputError(
                f"Line {number} of {uri} is not in the form of IAM's words.txt: {line[:60]!r}."
            )
        path = f"{root}/{found['group']}/{found['form']}/{found['id']}.png"
        yield Word(found["id"], Location(resolve(path, uri)), truth=found["text"])


def _is_entry(line: str) -> bool:
    return bool(line.strip()) and not line.startswith("#")
