"""What the review page asks for: the next words, their pictures, completions, and saving."""

import contextlib
import functools
import posixpath
import re
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

from PIL import Image

from hwr_core import limits
from hwr_core.errors import InputError, StoreError
from hwr_core.io.corrections import Corrections
from hwr_core.io.originals import Originals, Scene
from hwr_core.io.output import Output
from hwr_core.io.shortlist import Shortlist, read_shortlist, write_shortlist
from hwr_core.web.review.pictures import surroundings_picture, word_picture
from hwr_core.web.review.queues import DoubtfulQueue, SampleQueue, scan_results
from hwr_core.web.server import Request, Site, jpeg
from schemas.corrections import VERDICTS, Position

if TYPE_CHECKING:
    from hwr_core.web.review.completion import Completions

_WORDS_AHEAD = 4
_MOST_CANDIDATES = 9
_PARTS_KEPT = 16
_CHANGED = "The results have changed since the review began; start it again."


class Review:
    """One output under review. The server's threads share it.

    The queues, the pictures and the corrections each have their own lock, so that saving a
    decision never waits for the next word to be fetched.
    """

    def __init__(self, output: Output) -> None:
        self._output = output
        with ThreadPoolExecutor() as pool:  # In an object store, each file takes a while.
            run = pool.submit(output.run)
            shortlist = pool.submit(read_shortlist, output)
            job = output.job()
            self._run = run.result()
            self._corrections = Corrections(output, self._run, job)
        self._shortlist = shortlist.result() or self._make_shortlist()
        self._results_of = functools.lru_cache(_PARTS_KEPT)(output.results)
        self._doubtful = DoubtfulQueue(output, self._corrections, self._shortlist)
        self._sample = SampleQueue(self._corrections, self._shortlist.part_sizes, self._result_at)
        self._queue_lock = threading.Lock()
        self._originals = Originals(output, job)
        self._originals_lock = threading.Lock()

    def site(self) -> Site:
        actions: dict[str, Callable[[Request], object]] = {
            "describe": self._describe,
            "upcoming": self._upcoming,
            "complete": self._complete,
            "decide": self._decide,
        }
        pictures = {
            "word": functools.partial(self._picture, word_picture),
            "surroundings": functools.partial(self._picture, surroundings_picture),
        }
        return Site("review.html", actions, pictures)

    def progress(self) -> dict[str, int]:
        return {
            "words": self._run.words - self._run.counts["error"],
            "checked": self._corrections.count(),
            "sampled": len(self._corrections.sample()),
        }

    @functools.cached_property
    def _completions(self) -> "Completions":
        # Lexicons bring in Numba, which the first word need not wait for.
        from hwr_core.web.review.completion import Completions

        return Completions(self._output, self._run)

    def _make_shortlist(self) -> Shortlist:
        """For an output of an early release. It is only a cache, so it need not be stored."""
        shortlist = scan_results(self._output)
        with contextlib.suppress(InputError, StoreError):
            write_shortlist(self._output, shortlist)
        return shortlist

    def _describe(self, _: Request) -> object:
        return {
            "name": posixpath.basename(self._output.uri),
            "fields": sorted(self._shortlist.field_sizes),
            "progress": self.progress(),
        }

    def _upcoming(self, request: Request) -> object:
        skipped = {self._position(text) for text in request.optional("skipped", list) or ()}
        with self._queue_lock:
            if request.optional("sample", bool):
                positions = self._sample.upcoming(_WORDS_AHEAD)
            else:
                field = request.optional("field", str)
                positions = self._doubtful.upcoming(_WORDS_AHEAD, field, skipped)
        with ThreadPoolExecutor(_WORDS_AHEAD) as pool:
            return list(pool.map(self._card, positions))

    def _card(self, position: Position) -> dict[str, Any]:
        result = self._result_at(position)
        card = {name: result[name] for name in ("id", "field", "status", "confidence")}
        card["position"] = f"{position.part}.{position.index}"
        card["candidates"] = _candidates(result)[:_MOST_CANDIDATES]
        card["transcription"] = result["transcription"]
        card["decision"] = None
        if decision := self._corrections.find(position, result):
            card["decision"] = {"verdict": decision.verdict, "text": decision.text}
        return card

    def _picture(self, draw: Callable[[Scene], Image.Image], request: Request) -> bytes:
        position = self._position(request.get("position", str))
        result = self._result_at(position)
        with self._originals_lock:
            scene = self._originals.scene(position, result)
        return jpeg(draw(scene))

    def _complete(self, request: Request) -> object:
        position = self._position(request.get("position", str))
        result = self._result_at(position)
        completer = self._completions.completer(position, result)
        if completer is None:
            return None
        return completer.complete(request.get("text", str), _candidates(result), _MOST_CANDIDATES)

    def _decide(self, request: Request) -> object:
        position = self._position(request.get("position", str))
        result = self._result_at(position)
        if result["id"] != request.get("id", str):
            raise InputError(_CHANGED)
        verdict = next((each for each in VERDICTS if each == request.get("verdict", str)), None)
        if verdict is None:
            raise InputError(f"A verdict is one of {', '.join(VERDICTS)}.")
        text = _clean(request.get("text", str)) if verdict == "text" else None
        in_sample = bool(request.optional("sample", bool))
        self._corrections.record(position, result, verdict, text, sample=in_sample)
        return self.progress()

    def _position(self, text: object) -> Position:
        if isinstance(text, str) and (match := re.fullmatch(r"(\d{1,9})\.(\d{1,9})", text)):
            position = Position(int(match[1]), int(match[2]))
            if position.index < self._shortlist.part_sizes.get(position.part, 0):
                return position
        raise InputError(f"The run has no word at {text!r:.80}.")

    def _result_at(self, position: Position) -> Mapping[str, Any]:
        rows: list[dict[str, Any]] = (
            self._results_of(position.part).slice(position.index, 1).to_pylist()
        )
        if not rows:
            raise InputError(_CHANGED)
        return rows[0]


def _candidates(result: Mapping[str, Any]) -> list[str]:
    return [candidate["text"] for candidate in result["candidates"]]


def _clean(text: str) -> str:
    """`text` with its spaces as a lexicon would have them."""
    text = " ".join(text.split())
    if not 0 < len(text) <= limits.ENTRY_CHARACTERS:
        raise InputError(f"A text has from 1 to {limits.ENTRY_CHARACTERS} characters.")
    if re.search("[\0-\x1f\ud800-\udfff]", text):
        raise InputError("The text holds a control character, or half of a character.")
    return text
