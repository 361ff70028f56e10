"""From scores and a lexicon to a ranking and a confidence. Private."""
