"""The three ways in which things go wrong, told apart by what should happen next."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in the call or in a file.

    It stops a job before the job starts. If it concerns one word, that word gets an `error` row.
    """


class StoreError(OSError):
    """Storage that is full or stays out of reach. It fails the job, as no word is at fault."""


class InputWarning(UserWarning):
    """Something in the input was passed over or assumed; the job goes on."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggestion(given: str, known: Iterable[str]) -> str:
    """The end of a sentence that refuses `given`: the nearest known name, or else all of them."""
    names = list(known)
    nearest = difflib.get_close_matches(given, names, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(names)}."
