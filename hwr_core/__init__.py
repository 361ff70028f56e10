"""Reads handwritten words whose answers are in a known list.

The names listed here are public and will keep working. Every module below this package is private.
"""

from typing import TYPE_CHECKING, Any

from hwr_core.errors import InputError, InputWarning
from hwr_core.version import VERSION as __version__  # noqa: N811
from schemas.results import Candidate, Character, Result

if TYPE_CHECKING:
    from hwr_core.recognizer import Recognizer

__all__ = [
    "Candidate",
    "Character",
    "InputError",
    "InputWarning",
    "Recognizer",
    "Result",
    "__version__",
]


def __getattr__(name: str) -> Any:
    """Import `Recognizer` on first use, so that a command that reads no word starts quickly."""
    if name != "Recognizer":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hwr_core.recognizer import Recognizer

    return Recognizer


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
