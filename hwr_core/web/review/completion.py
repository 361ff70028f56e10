"""Completing what a reviewer types from the word's lexicon."""

import bisect
import functools
import threading
from collections.abc import Mapping, Sequence
from typing import Any

from hwr_core.errors import InputError
from hwr_core.io.originals import Originals
from hwr_core.io.output import Output
from hwr_core.io.storage import absolute
from hwr_core.lexicon.alphabet import plain_form, reading
from schemas.corrections import Position
from schemas.run import Run

_Lexicon = str | tuple[str, ...]
"""The URI of a lexicon file, or the entries themselves."""

_LAST_CHARACTER = chr(0x10FFFF)
_LEXICONS_KEPT = 32
_TICK_ANSWERS = ("yes", "no")


class Completer:
    """Finds the entries that start with a text, whatever their letter case and accents."""

    def __init__(self, entries: Sequence[str]) -> None:
        self._entries = sorted((_folded(entry), entry) for entry in entries)

    def complete(self, typed: str, candidates: Sequence[str], count: int) -> list[str]:
        """First the entry that was typed in full, then the word's candidates, then the others."""
        prefix = _folded(typed)
        start = bisect.bisect_left(self._entries, (prefix,))
        stop = bisect.bisect_left(self._entries, (prefix + _LAST_CHARACTER,))
        listed = [entry for _, entry in self._entries[start : min(stop, start + count)]]
        likely = [text for text in candidates if _folded(text).startswith(prefix)]
        found = sorted(
            dict.fromkeys([*likely, *listed]),
            key=lambda entry: (reading(entry) != reading(typed), _folded(entry) != prefix),
        )
        return found[:count]


class Completions:
    """Finds the lexicon that each word of a run was read with. Threads may share one."""

    def __init__(self, output: Output, run: Run, originals: Originals) -> None:
        self._storage = output.storage
        self._template = functools.cache(output.template)
        self._options = run.options
        self._originals = originals
        self._completer_of = functools.lru_cache(_LEXICONS_KEPT)(self._load)
        self._lock = threading.Lock()

    def completer(self, position: Position, result: Mapping[str, Any]) -> Completer | None:
        """None if the word was read with a pattern, or freely."""
        with self._lock:
            lexicon = self._lexicon(position, result)
            return None if lexicon is None else self._completer_of(lexicon)

    def _lexicon(self, position: Position, result: Mapping[str, Any]) -> _Lexicon | None:
        if result["field"] is not None:
            return self._lexicon_of_field(result["table"], result["field"])
        if self._options.get("lexicon_column"):
            return self._originals.source(position, result).lexicon
        uri = self._options.get("lexicon")
        return absolute(uri) if uri else None

    def _lexicon_of_field(self, table_name: str | None, name: str) -> _Lexicon | None:
        if template := self._template():
            for table, field in template.all_fields():
                if table == table_name and field.name == name:
                    return _TICK_ANSWERS if field.tick else field.lexicon
        return None

    def _load(self, lexicon: _Lexicon) -> Completer:
        if isinstance(lexicon, tuple):
            return Completer(lexicon)
        # This brings in Numba, which the first word need not wait for.
        from hwr_core.io.sources.lexicons import LexiconFormat, read_lexicon

        form = LexiconFormat(
            entry_column=self._options.get("entry_column"),
            weight_column=self._options.get("weight_column"),
            encoding=self._options.get("encoding"),
        )
        try:
            return Completer(read_lexicon(self._storage, lexicon, form).entries)
        except InputError as error:
            raise InputError(f"Typing cannot be completed from the lexicon. {error}") from None


def _folded(text: str) -> str:
    text = reading(text)
    return text if text.isascii() else "".join(map(plain_form, text))
