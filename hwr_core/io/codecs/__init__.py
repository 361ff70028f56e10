"""From the bytes of a file to pixels. Private."""
