"""Store calls fail at random. A job must end with an error or with exactly the right output."""

import io
import json
import os
import random
import threading

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fsspec.implementations.memory import MemoryFileSystem

from hwr_core.errors import StoreError
from hwr_core.io import storage
from hwr_core.io.sources.columns import TableFormat
from hwr_core.io.sources.files import Files
from hwr_core.io.sources.images import load_images
from hwr_core.io.sources.inputs import Inputs
from hwr_core.io.storage import Storage
from tests.input_files import PAGES, as_parquet, as_workbook, packed, tile
from tests.kit import WORDS, recognize

pytestmark = pytest.mark.filterwarnings("ignore::hwr_core.errors.InputWarning")

STORE_FAILED = 3
SEEDS = int(os.environ.get("HWR_FAULT_SEEDS", 7))
"""Of whole jobs. Set the variable for a longer run."""


class Weather:
    """Which calls fail: from a random one on, so many that are like it."""

    def __init__(self, seed=None, calls=()):
        """`calls` are those of an undisturbed run. Each kind is as likely to be hit as another."""
        self.calls = []
        self.failures = 0
        self._left = 0
        self._lock = threading.Lock()
        if seed is not None:
            rng = random.Random(seed)
            kinds = sorted({operation for operation, _ in calls})
            self._operation = kinds[seed % len(kinds)]
            self._spared = rng.randrange(sum(own == self._operation for own, _ in calls))
            self._left = rng.choice([1, 4, 4, 10_000, 10_000])
            self._one_path = rng.random() < 0.7
            self._path = None

    def check(self, operation, path):
        with self._lock:
            self.calls.append((operation, path))
            if not self._left or operation != self._operation:
                return
            self._spared -= 1
            if self._spared >= 0:
                return
            self._path = self._path or path
            if path == self._path or not self._one_path:
                self._left -= 1
                self.failures += 1
                raise OSError("503 Service Unavailable")


class FlakyFile(io.BytesIO):
    def read(self, size=-1):
        data = super().read(size)  # A failed read has moved on, as one may that broke off.
        FlakyStore.weather.check("read", self.path)
        return data


def flaky(operation):
    def method(self, *arguments, **options):
        path = arguments[1] if operation == "put_file" else arguments[0]
        self.weather.check(operation, self._strip_protocol(path))
        return getattr(MemoryFileSystem, operation)(self, *arguments, **options)

    return method


class FlakyStore(MemoryFileSystem):
    protocol = "flaky"
    weather = Weather()
    ls, info, cat_file, pipe_file, put_file, rm_file = map(
        flaky, ("ls", "info", "cat_file", "pipe_file", "put_file", "rm_file")
    )

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.removeprefix("flaky://"))

    def _open(self, path, mode="rb", **options):
        if mode != "rb":
            return super()._open(path, mode, **options)
        self.weather.check("open", path)
        file = FlakyFile(MemoryFileSystem.cat_file(self, path))
        file.path = path
        return file


@pytest.fixture
def store(monkeypatch):
    """The files behind flaky://, by their paths."""
    fsspec.register_implementation("flaky", FlakyStore, clobber=True)
    monkeypatch.setattr(storage, "RETRY_DELAYS", (0, 0, 0))
    monkeypatch.setattr(FlakyStore, "store", {}, raising=False)
    monkeypatch.setattr(FlakyStore, "pseudo_dirs", [""], raising=False)
    monkeypatch.setattr(FlakyStore, "weather", Weather())
    return FlakyStore.store


def put(files):
    for name, data in files.items():
        Storage().write(f"flaky://{name}", data.encode() if isinstance(data, str) else data)


def test_every_kind_of_input_is_read_whole_or_not_at_all(store):
    members = {"a.png": tile(1), "a.gt.txt": b"Lyon", "b.tif": PAGES, "no_suffix": tile(2)}
    put({f"in/scans/deep/{name}": data for name, data in members.items()})
    put({f"in/scans/a.{kind}": packed(members, kind) for kind in ("zip", "tar", "tar.gz")})
    put({f"in/set/text={text}/0.parquet": as_parquet({"image": [tile(3)]}) for text in "ab"})
    put({"in/t.csv": "path\nscans/deep/a.png\ngone.png"})
    put({"in/t.xlsx": as_workbook([["path"], ["scans/deep/a.png"]])})
    uris = [f"flaky://in/{name}" for name in ("scans", "set", "t.csv", "t.xlsx", "*/*/*.png")]

    def read():
        words = list(Inputs(uris, TableFormat(), Storage()).words())
        crops = dict(load_images(words, Files(Storage())))
        return [
            (word, str(getattr(crops[index], "grey", crops[index])))
            for index, word in enumerate(words)
        ]

    FlakyStore.weather = calm = Weather()
    right = read()
    assert len(right) == 22
    endings = set()
    for seed in range(200):
        FlakyStore.weather = Weather(seed, calm.calls)
        try:
            assert read() == right, seed
            endings.add("right")
        except StoreError:
            endings.add("failed")
        assert FlakyStore.weather.failures
    assert endings == {"right", "failed"}


def finished_output(store):
    """What a user would take for the job's outcome; None while there is no run.json."""
    if "/out/run.json" not in store:
        return None
    run = json.loads(store["/out/run.json"].getvalue())
    tables = {
        path: pq.read_table(pa.BufferReader(file.getvalue())).to_pylist()
        for path, file in store.items()
        if path.startswith(("/out/results/", "/out/accuracy/"))
    }
    return run["options"]["lexicon"], run["counts"], tables, "/out/report.html" in store


def test_overwriting_a_job_leaves_the_old_output_the_new_one_or_none(store):
    towns = list(WORDS)[:3]
    for number, town in enumerate(towns):
        put({f"in/{number}/a.png": WORDS[town].read_bytes(), f"in/{number}/a.gt.txt": town})
    put({"old.txt": "Atlantis\nUtopia", "new.txt": "\n".join(towns)})

    def job(lexicon, *flags):
        arguments = ["--workers", 1, *flags]
        return recognize(
            "flaky://out", *arguments, input="flaky://in", lexicon=f"flaky://{lexicon}"
        )

    assert job("old.txt") == 0
    old = finished_output(store)
    before = dict(store)
    FlakyStore.weather = calm = Weather()
    assert job("new.txt", "--overwrite") == 0
    new = finished_output(store)
    assert new != old

    statuses = set()
    for seed in range(SEEDS):
        store.clear()
        store.update(before)
        FlakyStore.weather = Weather(seed, calm.calls)
        status = job("new.txt", "--overwrite")
        statuses.add(status)
        if status == 0:
            assert finished_output(store) == new, seed
            continue
        assert status == STORE_FAILED, seed
        assert finished_output(store) in (old, new, None), seed
        # A resume finishes the new job. It is refused if the folder is still the old one's.
        FlakyStore.weather = Weather()
        assert job("new.txt") == 0 or job("new.txt", "--overwrite") == 0, seed
        assert finished_output(store) == new, seed
    assert statuses == {0, STORE_FAILED}
