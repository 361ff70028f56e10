"""Training the holistic classifiers. Private."""
