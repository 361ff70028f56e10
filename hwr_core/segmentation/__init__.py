"""From an upright word to primitives and their unions. Private."""
