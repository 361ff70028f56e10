"""From scores to a ranking with a confidence. Private."""
