"""Completing what a reviewer types from the word's lexicon or pattern."""

import bisect
import functools
import threading
from collections.abc import Mapping, Sequence
from typing import Any

from hwr_core.errors import InputError
from hwr_core.io.originals import Originals
from hwr_core.io.output import Output
from hwr_core.io.sources.lexicons import LexiconFormat, read_lexicon
from hwr_core.io.storage import absolute
from hwr_core.lexicon.alphabet import plain_form, reading
from hwr_core.lexicon.answers import Answers
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.lexicon.pattern import Pattern
from schemas.corrections import Position
from schemas.run import Run

_LAST_CHARACTER = chr(0x10FFFF)
_COMPLETERS_KEPT = 32
_TICK_ANSWERS = ("yes", "no")


class Completer:
    """Finds the answers that start with a text, whatever their letter case and accents."""

    def __init__(self, answers: Answers) -> None:
        self._answers = answers
        entries = answers.entries if isinstance(answers, Lexicon) else ()
        self._entries = sorted((_folded(entry), entry) for entry in entries)

    def complete(self, typed: str, candidates: Sequence[str], count: int) -> list[str]:
        """First the answer that was typed in full, then the word's candidates, then the others."""
        prefix = _folded(typed)
        start = bisect.bisect_left(self._entries, (prefix,))
        stop = bisect.bisect_left(self._entries, (prefix + _LAST_CHARACTER,))
        listed = [entry for _, entry in self._entries[start : min(stop, start + count)]]
        likely = [text for text in candidates if _folded(text).startswith(prefix)]
        found = dict.fromkeys(filter(None, [self._answers.spelling(typed), *likely, *listed]))
        return sorted(found, key=lambda text: _folded(text) != prefix)[:count]


class Completions:
    """Finds the answers that each word of a run was read with. Threads may share one."""

    def __init__(self, output: Output, run: Run) -> None:
        self._storage = output.storage
        self._options = run.options
        self._template = output.template()
        self._originals = Originals(output)
        self._completer = functools.lru_cache(_COMPLETERS_KEPT)(self._load)
        self._lock = threading.Lock()

    def completer(self, position: Position, result: Mapping[str, Any]) -> Completer | None:
        """None if the word was read freely."""
        try:
            with self._lock:
                if result["field"] is not None:
                    return self._of_field(result["table"], result["field"])
                if self._options.get("lexicon_column"):
                    return self._completer(self._originals.source(position, result).lexicon, None)
                return self._completer(self._options.get("lexicon"), self._options.get("pattern"))
        except InputError as error:
            raise InputError(f"Typing cannot be completed from the lexicon. {error}") from None

    def _of_field(self, table_name: str | None, name: str) -> Completer | None:
        if self._template is not None:
            for table, field in self._template.all_fields():
                if table == table_name and field.name == name:
                    lexicon = _TICK_ANSWERS if field.tick else field.lexicon
                    return self._completer(lexicon, field.pattern)
        return None

    def _load(self, lexicon: str | tuple[str, ...] | None, regex: str | None) -> Completer | None:
        if isinstance(lexicon, tuple):
            return Completer(Lexicon(lexicon))
        if lexicon is not None:
            return Completer(self._read(lexicon))
        if regex is None:
            return None
        lists = {name: self._read(uri) for name, uri in self._lists().items()}
        return Completer(Pattern(regex, lists))

    def _lists(self) -> dict[str, str]:
        if self._template is not None:
            return dict(self._template.lists)
        return dict(given.split("=", 1) for given in self._options.get("list") or ())

    def _read(self, uri: str) -> Lexicon:
        form = LexiconFormat(
            entry_column=self._options.get("entry_column"),
            weight_column=self._options.get("weight_column"),
            encoding=self._options.get("encoding"),
        )
        # The first release recorded the path as it was typed.
        return read_lexicon(self._storage, absolute(uri), form)


def _folded(text: str) -> str:
    text = reading(text)
    return text if text.isascii() else "".join(map(plain_form, text))
