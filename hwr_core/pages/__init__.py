"""From a scanned page to its cells: templates, alignment, ruling, rows and tick boxes."""
