"""What the template editor asks for: the page, what is read in a box, and saving."""

import hashlib
import json
import os.path
import posixpath
import threading
from collections.abc import Callable
from dataclasses import replace

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.imaging.window import image_of
from hwr_core.io.sources.images import crop_of
from hwr_core.io.storage import Storage, is_local, resolve
from hwr_core.pages.template_file import (
    MAX_FILE_BYTES,
    map_paths,
    parse_template,
    read_template,
    resolve_paths,
    template_json,
)
from hwr_core.settings import Settings
from hwr_core.web.editor.preview import Preview
from hwr_core.web.server import Request, Site, jpeg
from schemas.template import FORMAT_VERSION, Template

_LARGEST_PICTURE = (4000, 4000)
_LEXICON_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".parquet", ".json", ".jsonl")
_MOST_FILES_OFFERED = 200


def starting_template(storage: Storage, source: str, page: int | None, target: str) -> Template:
    """What the editor opens with, its paths as they must stand in the file `target`.

    `source` is a template or an image. A template that is already in `target` is never replaced
    by one for another page.
    """
    if is_template(source):
        if page is not None:
            raise InputError(f"{source} names its own page; leave out --page.")
        template = read_template(storage, source)
        if source == target:
            return template
        if storage.exists(target):
            raise InputError(f"{target} exists; open that to edit it, or give another --output.")
        return map_paths(template, lambda path: _relative(resolve(path, source), target))
    if not storage.exists(target):
        return Template(_relative(source, target), page=page)
    template = read_template(storage, target)
    if resolve(template.image, target) != source or page not in (None, template.page or 1):
        raise InputError(
            f"{target} is the template of another page; open it with `hwr template {target}`, "
            "or give another --output."
        )
    return template


def is_template(uri: str) -> bool:
    return uri.lower().endswith(".json")


class Editor:
    """One template being edited, which is saved to `uri`. The server's threads share it."""

    def __init__(self, template: Template, uri: str, settings: Settings) -> None:
        self._template = template
        self._uri = uri
        self._storage = settings.storage
        self._revision = self._stored_revision()
        self._lock = threading.Lock()
        image_uri = resolve(template.image, uri)
        self._page = crop_of(image_uri, self._storage, template.page or 1, limits.PAGE_PIXELS)
        self._preview = Preview(self._page, settings)
        self.has_saved = False

    def site(self) -> Site:
        actions: dict[str, Callable[[Request], object]] = {
            "open": self._open,
            "files": self._files,
            "read": self._read,
            "save": self._save,
        }
        return Site("editor.html", actions, {"page": self._picture})

    def _open(self, request: Request) -> object:
        with self._lock:
            return {
                "name": posixpath.basename(self._uri),
                "size": self._page.placement.bounds[2:],
                "template": json.loads(template_json(self._template)),
                "revision": self._revision,
                "files": self._files(request),
            }

    def _picture(self, _: Request) -> bytes:
        picture = image_of(self._page)
        picture.thumbnail(_LARGEST_PICTURE)
        return jpeg(picture)

    def _files(self, _: Request) -> dict[str, str]:
        """The files beside the template that may be lexicons, each with its version."""
        files = [
            file
            for file in self._storage.list(posixpath.dirname(self._uri), depth=1)
            if file.uri.lower().endswith(_LEXICON_SUFFIXES) and file.uri != self._uri
        ]
        return {posixpath.basename(file.uri): file.version for file in files[:_MOST_FILES_OFFERED]}

    def _read(self, request: Request) -> object:
        return self._preview.read(resolve_paths(self._draft(request), self._uri))

    def _save(self, request: Request) -> object:
        template = self._draft(request)
        self._preview.check(resolve_paths(template, self._uri))
        with self._lock:
            if self._stored_revision() not in (None, request.optional("revision", str)):
                raise InputError(
                    f"{self._uri} was changed in another tab or program. Move it aside to save "
                    "this version, or start hwr template again to see that one."
                )
            data = template_json(template).encode()
            self._storage.write(self._uri, data)
            self._template = template
            self._revision = _digest(data)
            self.has_saved = True
            return self._revision

    def _draft(self, request: Request) -> Template:
        """The template that the page has sent, checked as a file would be."""
        lists = request.get("lists", list)
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in lists):
            raise InputError("Each list needs a name and a file.")
        files = {str(name): file for name, file in lists}
        if len(files) < len(lists):
            raise InputError("Two lists have the same name; rename one.")
        document = {
            "format_version": FORMAT_VERSION,
            "image": self._template.image,
            "lists": files,
            "fields": request.get("fields", list),
            "tables": request.get("tables", list),
        }
        template = parse_template(json.dumps(document), posixpath.basename(self._uri))
        return replace(template, page=self._template.page)

    def _stored_revision(self) -> str | None:
        if not self._storage.exists(self._uri):
            return None
        return _digest(self._storage.read(self._uri, MAX_FILE_BYTES))


def _relative(uri: str, template_uri: str) -> str:
    """`uri` as a template names it, so that a folder with both can be moved."""
    folder = posixpath.dirname(template_uri)
    if is_local(uri) and is_local(folder):
        return os.path.relpath(uri, folder)
    return uri.removeprefix(f"{folder}/")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
