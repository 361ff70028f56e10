"""Sizes past which input is refused. Each is well above real use; docs/inputs.md lists them for users."""

PAGE_PIXELS = 175_000_000
WORD_PIXELS = 64_000_000
IMAGE_FILE_BYTES = 512 * 2**20
"""One image file or archive member."""
LAYOUT_FILE_BYTES = 64 * 2**20
LEXICON_FILE_BYTES = 256 * 2**20
PAGES_IN_A_FILE = 100_000
POLYGON_CORNERS = 10_000
ENTRY_CHARACTERS = 200
PRIMITIVES = 300
FRAMES = 1500
"""Of one word in the sequence network: about 500 characters."""
TOP_N = 1000
