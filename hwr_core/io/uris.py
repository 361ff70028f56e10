"""The names of files: paths and URIs, as users and their tables spell them."""

import os
import posixpath
import re
import unicodedata
from urllib.parse import unquote

from hwr_core.errors import InputError

_FILE_SCHEME = re.compile(r"file:(//localhost(?=/)|//|(?=/))", re.IGNORECASE)


def is_local(uri: str) -> bool:
    return "://" not in uri or uri.startswith("file://")


def absolute(uri: str | os.PathLike[str]) -> str:
    """`uri` in a form that means the same in any process."""
    uri = os.fspath(uri)
    if not uri:
        raise InputError("A path is empty.")
    if secret := re.match(r"(\w+://)[^/@]*:[^/@]*@", uri):
        shown = f"{secret.group(1)}...@{uri[secret.end() :]}"
        raise InputError(f"{shown} holds a password; give it with --storage_options.")
    if scheme := _FILE_SCHEME.match(uri):
        path = uri[scheme.end() :]
        uri = path if os.path.lexists(path) else unquote(path)
    if is_local(uri):
        return os.path.abspath(os.path.expanduser(uri))
    return uri.rstrip("/")


def resolve(reference: str, beside: str) -> str:
    """The URI that `reference` names when it stands in the file `beside`.

    Folders may be separated by backslashes.
    """
    if "://" in reference or _FILE_SCHEME.match(reference):
        return absolute(reference)
    reference = reference.replace("\\", "/")
    if os.path.isabs(reference):
        return reference
    protocol, separator, path = beside.rpartition("://")
    joined = posixpath.join(posixpath.dirname(path), reference)
    return protocol + separator + posixpath.normpath(joined)


def other_spellings(uri: str) -> list[str]:
    """`uri` with its accents composed or decomposed, from each of its folders on.

    macOS stores `ü` in a file's name as two characters, and a table that names the file has one.
    """
    if uri.isascii():
        return []
    starts = [slash.end() for slash in re.finditer("/", uri)]
    spellings = {
        uri[:start] + unicodedata.normalize(form, uri[start:])
        for start in starts
        for form in ("NFC", "NFD")
    }
    return sorted(spellings - {uri})
