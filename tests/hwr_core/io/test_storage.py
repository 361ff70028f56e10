"""Each kind of store gives the same files, and never passes an outage off as something else."""

import errno
import os
import threading
import unicodedata

import pytest

from hwr_core.errors import InputError, StoreError
from hwr_core.io import backends, storage
from hwr_core.io.sources.files import fetch_ahead
from hwr_core.io.storage import Storage, absolute, resolve
from schemas.words import Location
from tests.stores import bucket_folder

pytest_plugins = ["tests.stores"]

FILES = {"a.png": b"first", "empty": b"", "deep/b#? [1].png": b"second", "deep/er/d.png": b"third"}


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(storage, "RETRY_DELAYS", (0, 0, 0))


def filled(kind, request, tmp_path):
    """A store, and a folder in it that holds FILES."""
    if kind in ("s3", "gs"):
        options = request.getfixturevalue(kind)
        _, folder = bucket_folder(kind, options, tmp_path)
        store = Storage({kind: options})
    else:
        folder = f"memory://{tmp_path.name}" if kind == "memory" else str(tmp_path)
        store = Storage()
    for name, data in FILES.items():
        store.write(f"{folder}/{name}", data)
    return store, folder


@pytest.mark.parametrize("kind", ["disk", "memory", "s3", "gs"])
def test_files_are_listed_read_and_removed(kind, request, tmp_path):
    store, folder = filled(kind, request, tmp_path)
    store.write(f"{folder}/deeper", b"not in deep/")

    def names(uri, **options):
        return [file.uri.removeprefix(f"{folder}/") for file in store.list(uri, **options)]

    assert names(folder) == sorted([*FILES, "deeper"])
    assert names(f"{folder}/deep", depth=1) == ["deep/b#? [1].png"]
    assert names(f"{folder}/nowhere") == []
    assert {name: store.read(f"{folder}/{name}", 6) for name in FILES} == FILES
    assert store.head(f"{folder}/a.png", 2) == b"fi"
    with pytest.raises(InputError, match="5 bytes, over the limit of 4"):
        store.read(f"{folder}/a.png", 4)
    store.remove(f"{folder}/a.png")
    store.remove(f"{folder}/a.png")
    with pytest.raises(InputError, match="does not exist"):
        store.read(f"{folder}/a.png")


@pytest.mark.parametrize("kind", ["disk", "s3", "gs"])
def test_two_colons_in_a_name_mean_nothing(kind, request, tmp_path):
    store, folder = filled(kind, request, tmp_path)
    store.write(f"{folder}/a::b/c::d.png", b"fourth")
    (file,) = store.list(f"{folder}/a::b")
    assert store.read(file.uri) == b"fourth"


@pytest.mark.parametrize("kind", ["s3", "gs"])
def test_an_object_of_ordinary_size_costs_one_request(kind, request, tmp_path, monkeypatch):
    store, folder = filled(kind, request, tmp_path)
    import aiohttp

    requests = []
    send = aiohttp.ClientSession._request

    def counted(session, method, *arguments, **options):
        requests.append(method)
        return send(session, method, *arguments, **options)

    monkeypatch.setattr(aiohttp.ClientSession, "_request", counted)
    assert store.read(f"{folder}/a.png", 100) == b"first"
    assert requests == ["GET"]

    monkeypatch.setattr(backends, "_FIRST_REQUEST_BYTES", 3)
    assert store.read(f"{folder}/a.png", 100) == b"first"


def test_small_objects_are_fetched_concurrently_and_in_order(s3_server, request, tmp_path):
    store, folder = filled("s3", request, tmp_path)
    together = threading.Barrier(len(FILES), timeout=30)
    s3_server.gate = lambda request: together.wait() < 0
    locations = [Location(f"{folder}/{name}") for name in FILES]
    assert list(fetch_ahead(lambda at: store.read(at.uri), locations)) == list(FILES.values())


def test_a_listing_goes_on_after_a_failed_page_and_fails_if_that_lasts(
    s3_server, request, tmp_path
):
    store, folder = filled("s3", request, tmp_path)
    faults = [True, True]

    def short_pages(request):
        request["QUERY_STRING"] += "&max-keys=1"
        return "continuation-token" in request["QUERY_STRING"] and faults and faults.pop()

    s3_server.gate = short_pages
    assert len(store.list(folder)) == len(FILES)
    assert not faults
    faults += [True] * 4
    with pytest.raises(StoreError, match="keeps failing"):
        store.list(folder)


def test_an_archived_object_is_a_fault_of_that_file_alone(s3, tmp_path):
    fs, folder = bucket_folder("s3", s3, tmp_path)
    fs.pipe_file(f"{folder}/a.png", b"cold", StorageClass="GLACIER")
    with pytest.raises(InputError, match=r"archived.*restored"):
        Storage({"s3": s3}).read(f"{folder}/a.png")


@pytest.mark.parametrize(("code", "kind"), [(errno.EACCES, InputError), (errno.EIO, StoreError)])
def test_a_subfolder_that_cannot_be_listed_is_an_error(code, kind, request, tmp_path, monkeypatch):
    store, folder = filled("disk", request, tmp_path)
    scandir = os.scandir

    def failing(path):
        if str(path).endswith("/er"):
            raise OSError(code, os.strerror(code))
        return scandir(path)

    monkeypatch.setattr(os, "scandir", failing)
    with pytest.raises(kind, match=r"Cannot list .*/deep/er"):
        store.list(folder)
    assert len(list(store.walk(folder, skip=lambda path: path == "deep/er"))) == 3


@pytest.mark.parametrize("status", [403, 429, 500, 503])
def test_a_web_server_in_trouble_is_not_a_missing_file(web, tmp_path, status):
    (tmp_path / "a.png").write_bytes(b"first")
    store = Storage()
    uri = f"{web.url}/a.png"
    web.gate = lambda request: status
    for call in (store.read, store.exists, store.open, lambda uri: store.read(uri, 100)):
        with pytest.raises(StoreError, match=str(status)):
            call(uri)
    faults = [status] * 3
    web.gate = lambda request: faults and faults.pop()
    assert store.read(uri, 100) == b"first"


@pytest.mark.parametrize("sends_ranges", [True, False])
def test_a_file_on_the_web_can_be_read_from_any_place(web, tmp_path, sends_ranges):
    (tmp_path / "a").write_bytes(bytes(range(256)) * 4)
    (tmp_path / "empty").touch()
    if not sends_ranges:
        web.gate = lambda request: request.pop("HTTP_RANGE", None) and False
    file = Storage().open(f"{web.url}/a", block_size=16)
    assert file.seek(-2, os.SEEK_END) == 1022
    assert file.read() == bytes([254, 255])
    assert Storage().head(f"{web.url}/empty", 10) == b""


def test_a_url_that_is_not_found_or_gone_does_not_exist(web):
    assert not Storage().exists(f"{web.url}/a.png")
    web.gate = lambda request: 410
    with pytest.raises(InputError, match="does not exist"):
        Storage().read(f"{web.url}/a.png", 100)


@pytest.mark.parametrize("start", ["file:", "file://", "file://localhost", "FILE://"])
def test_every_spelling_of_a_file_uri(start):
    assert absolute(f"{start}/my%20scans/a.png") == "/my scans/a.png"
    assert resolve(f"{start}/scans/a.png", "/tables/t.csv") == "/scans/a.png"


@pytest.mark.parametrize(("stored", "asked"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_a_name_is_found_in_either_unicode_form(tmp_path, stored, asked):
    folder = tmp_path / unicodedata.normalize(stored, "Genève")
    folder.mkdir()
    (folder / unicodedata.normalize(stored, "Zürich.png")).write_bytes(b"found")
    assert Storage().read(f"{folder}/{unicodedata.normalize(asked, 'Zürich.png')}") == b"found"
