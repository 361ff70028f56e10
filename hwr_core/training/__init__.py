"""Learning from labelled words; the only package that imports TensorFlow. Private."""
