"""The classes that the segmenting systems know, and the symbols that entries are spelled in."""

import string

from hwr_core.lexicon.alphabet import Alphabet

LETTERS = string.ascii_lowercase
LETTER_COUNT = len(LETTERS)
CASES = ("upper", "lower")
UPPER = CASES.index("upper")
LOWER = CASES.index("lower")

ALPHABET = Alphabet(LETTERS + "#-/&'()", wildcard="#")
"""The papers' 26 classes, then `#` for any digit, then marks, which may take a primitive or none.

Spaces and small punctuation are not symbols, since segmentation leaves them no ink.
"""
DIGIT = ALPHABET.symbols.index("#")
FIRST_MARK = DIGIT + 1
