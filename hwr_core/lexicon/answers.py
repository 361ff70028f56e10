"""What a lexicon and a pattern have in common."""

from abc import ABC, abstractmethod

from hwr_core.lexicon.alphabet import Alphabet
from hwr_core.lexicon.automaton import Automaton


class Answers(ABC):
    """The texts that a word may be: the entries of a `Lexicon`, or all that match a `Pattern`."""

    @property
    @abstractmethod
    def log_size(self) -> float:
        """The logarithm of how many answers compete for a word. It is always finite."""

    @abstractmethod
    def spelling(self, text: str) -> str | None:
        """The answer that reads the same as `text`, as it is spelled here, or None."""

    @abstractmethod
    def checksum(self) -> str:
        """A digest that changes whenever the answers or their weights do."""

    @abstractmethod
    def automaton(self, alphabet: Alphabet) -> Automaton:
        """The answers spelled in `alphabet`, for a decoder to search. It is built only once."""
