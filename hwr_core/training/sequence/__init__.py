"""Training the sequence network. Private."""
