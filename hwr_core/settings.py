"""All that a worker needs to build an engine, as plain data."""

from dataclasses import dataclass, field

from hwr_core import limits
from hwr_core.errors import InputError
from hwr_core.io.sources.lexicons import LexiconFormat
from hwr_core.io.storage import Storage
from hwr_core.ranking.confidence import FITTED_MISSING_SHARE
from hwr_core.systems.catalog import SystemSpec
from schemas.template import Template


@dataclass(frozen=True)
class WeightedEntries:
    entries: tuple[str, ...]
    weights: tuple[float, ...]


LexiconSource = str | tuple[str, ...] | WeightedEntries
"""The URI of a lexicon file, or the entries themselves."""
ListSources = tuple[tuple[str, LexiconSource], ...]
"""The lists that a pattern may refer to, each with its name."""


@dataclass(frozen=True)
class PatternSource:
    regex: str
    lists: ListSources = ()


AnswerSource = LexiconSource | PatternSource


@dataclass(frozen=True)
class Settings:
    choice: SystemSpec = field(default_factory=SystemSpec)
    lexicon: AnswerSource | None = None
    """The lexicon or pattern of the words that bring none of their own."""
    lexicon_format: LexiconFormat = field(default_factory=LexiconFormat)
    top_n: int = 10
    min_confidence: float = 0.0
    storage: Storage = field(default_factory=Storage)
    missing_share: float = FITTED_MISSING_SHARE
    template: Template | None = None
    """With its paths resolved. If there is one, each input is a page."""
    labels: str | None = None
    """The URI of a table with the truths of the template's cells."""

    def __post_init__(self) -> None:
        if not 1 <= self.top_n <= limits.TOP_N:
            raise InputError(f"top_n must be from 1 to {limits.TOP_N:,}, not {self.top_n}.")
        if not 0 <= self.min_confidence <= 1:
            raise InputError(
                f"min_confidence is a probability from 0 to 1, not {self.min_confidence}."
            )
        if not 0 <= self.missing_share < 1:
            raise InputError(
                f"missing_share must be at least 0 and below 1, not {self.missing_share}."
            )
