"""Reads handwritten words whose answers are in a known list.

The names listed here are public and will keep working. Every module below this package is private.
"""

from hwr_core.errors import InputError, InputWarning
from hwr_core.recognizer import Recognizer
from hwr_core.version import VERSION as __version__  # noqa: N811
from schemas.results import Candidate, Character, Result

__all__ = [
    "Candidate",
    "Character",
    "InputError",
    "InputWarning",
    "Recognizer",
    "Result",
    "__version__",
]
