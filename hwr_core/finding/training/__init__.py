"""Training the finder on composites of real and synthetic words. Private."""
