"""The shipped weights, each with its card, and the format that all models share. Private."""
