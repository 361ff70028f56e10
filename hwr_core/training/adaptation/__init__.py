"""Fitting a model to an archive that has few truths or none, by self-training. Private."""
