"""Which answers each word may have: lexicons and patterns, loaded and checked for a system."""

import functools
import hashlib
from collections.abc import Sequence
from typing import cast

from hwr_core.errors import InputError, warn
from hwr_core.io.sources.lexicons import read_lexicon
from hwr_core.lexicon.answers import Answers
from hwr_core.lexicon.lexicon import Lexicon
from hwr_core.lexicon.pattern import Pattern
from hwr_core.settings import AnswerSource, LexiconSource, PatternSource, Settings
from hwr_core.systems.catalog import LoadedSystem
from schemas.template import Template, describe
from schemas.words import Word

_ANYTHING = ".+"
_REMEMBERED = 16
"""Lexicons and patterns that single words or calls bring."""
_EXAMPLES = 5
"""A warning names this many entries."""

FieldAnswers = dict[tuple[str | None, str], Answers]
"""The answers of a template's fields and columns, by the name of their table and their own."""


class AnswerBook:
    """Raises InputError if a lexicon or pattern of `settings` cannot be used."""

    def __init__(self, settings: Settings, loaded: LoadedSystem) -> None:
        self._settings = settings
        self._system = loaded.system
        self._system_name = loaded.name
        self._remembered = functools.lru_cache(_REMEMBERED)(self._answers_or_fault)
        self._remembered_fields = functools.lru_cache(_REMEMBERED)(self._load_fields)
        self.default = None if settings.lexicon is None else self.load(settings.lexicon)
        """The answers of the words that bring none of their own."""
        self._fields = self.fields(settings.template) if settings.template else {}

    def load(self, source: AnswerSource) -> Answers:
        answers = self._remembered(source)
        if isinstance(answers, str):
            raise InputError(answers)
        return answers

    def fields(self, template: Template) -> FieldAnswers:
        """Loaded and checked. Tick boxes have none."""
        return self._remembered_fields(template)

    def of(self, word: Word) -> Answers:
        if word.cell is not None:
            return self._fields[word.cell.table, word.cell.field]
        if word.lexicon is not None:
            return self.load(word.lexicon)
        if self.default is None:
            raise InputError("The word has no lexicon.")
        return self.default

    def check(self, answers: Answers | None = None) -> None:
        """Refuse answers of which the system can spell none, and warn of those that it cannot.

        Without `answers`, it checks the default. A template's are checked as they are loaded.
        """
        answers = answers or self.default
        if isinstance(answers, Lexicon):
            unspellable = self._system.unspellable(answers)
            if len(unspellable) == len(answers):
                raise InputError(
                    f"{self._system_name} can spell no entry of the lexicon, such as "
                    f"{unspellable[0]!r}; see docs/training.md."
                )
            warn_of_unspellable(unspellable, self._system_name)
        elif isinstance(answers, Pattern):
            for lexicon in answers.lists.values():
                warn_of_unspellable(self._system.unspellable(lexicon), self._system_name)
            if parts := answers.unspellable(self._system.alphabet):
                warn(
                    f"Parts of the pattern cannot be spelled by {self._system_name} and will never "
                    f"be answered: {_examples(parts)}"
                )
            if answers.has_stray_space:
                warn(
                    f"Some matches of the pattern {answers.regex:.80} will never be answered, "
                    "since they have a space at an end or two together. Put no spaces around |, "
                    "and take the space of an optional part into its group: a( b)?"
                )

    def checksum(self) -> str | None:
        """Of the answers that the settings name; None if each word brings its own."""
        if self._settings.template:
            fields = [(key, answers.checksum()) for key, answers in self._fields.items()]
            return hashlib.sha256(ascii(fields).encode()).hexdigest()
        return self.default.checksum() if self.default else None

    def _answers_or_fault(self, source: AnswerSource) -> Answers | str:
        """A fault is worth remembering too, when a million rows name one broken file."""
        try:
            if isinstance(source, PatternSource):
                return self._pattern(source)
            return self._lexicon(source)
        except InputError as error:
            return str(error)

    def _lexicon(self, source: LexiconSource) -> Lexicon:
        if isinstance(source, str):
            return read_lexicon(self._settings.storage, source, self._settings.lexicon_format)
        if isinstance(source, tuple):
            return Lexicon(source)
        return Lexicon(source.entries, source.weights)

    def _pattern(self, source: PatternSource) -> Pattern:
        if not self._system.reads_patterns:
            raise InputError(
                f"{self._system_name} cannot take a pattern. Give it a lexicon, or use sequence, "
                "cascade or ppocr."
            )
        lists = {name: self._list(name, entries) for name, entries in source.lists}
        pattern = Pattern(source.regex, lists)
        pattern.automaton(self._system.alphabet)  # This refuses one that cannot be spelled.
        return pattern

    def _list(self, name: str, source: LexiconSource) -> Lexicon:
        try:
            return cast(Lexicon, self.load(source))
        except InputError as error:
            raise InputError(f"In the list {name}: {error}") from None

    def _load_fields(self, template: Template) -> FieldAnswers:
        loaded: dict[AnswerSource, Answers] = {}
        fields = {}
        for table, field in template.all_fields():
            if field.tick:
                continue
            source = field.lexicon or PatternSource(field.pattern or _ANYTHING, template.lists)
            try:
                if source not in loaded:
                    loaded[source] = self.load(source)
                    self.check(loaded[source])
            except InputError as error:
                raise InputError(f"In the {describe(table, field.name)}: {error}") from None
            fields[table, field.name] = loaded[source]
        return fields


def warn_of_unspellable(entries: Sequence[str], system: str) -> None:
    if entries:
        warn(
            f"{len(entries):,} lexicon entries cannot be spelled by {system} and will never be "
            f"answered: {_examples(entries)}"
        )


def _examples(texts: Sequence[str]) -> str:
    shown = ", ".join(map(repr, texts[:_EXAMPLES]))
    return f"{shown}, ..." if len(texts) > _EXAMPLES else shown
