"""Training the feature maps and their classifiers. Private."""
