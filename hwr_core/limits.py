"""Sizes past which input is refused. Each is well above real use; docs/inputs.md lists them."""

PAGE_PIXELS = 175_000_000
WORD_PIXELS = 64_000_000
IMAGE_FILE_BYTES = 512 * 2**20
"""Of one image file or archive member."""
PAGES_IN_A_FILE = 100_000
LAYOUT_FILE_BYTES = 64 * 2**20
POLYGON_CORNERS = 10_000
TRUTH_FILE_BYTES = 2**20
"""Of a file beside an image that holds its truth."""

COLUMNS = 20_000
LINE_CHARACTERS = 64 * 2**20
"""Of one line of a text file, or one cell, which may hold a whole lexicon."""
WORKBOOK_BYTES = 2**30
"""Once it is unpacked."""
WORKBOOK_CELLS = 20_000_000
"""Of one sheet, with the empty ones to the left of a row's last."""

LEXICON_FILE_BYTES = 256 * 2**20
LEXICON_CELLS = 20_000_000
"""Of a lexicon in Parquet or JSON, whose size says little about their number."""
ENTRY_CHARACTERS = 200

PRIMITIVES = 300
FRAMES = 1500
"""Of one word in the sequence network: about 500 characters."""
TOP_N = 1000
