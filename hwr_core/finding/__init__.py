"""Where the writing is in a crop. Private."""
