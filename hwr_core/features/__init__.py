"""One file for each feature set. Private."""
