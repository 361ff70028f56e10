"""A finished run, with its corrections, as files for other programs. Private."""
