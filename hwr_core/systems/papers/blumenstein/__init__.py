"""Blumenstein and Verma: `neuro-heuristic`. Private.

2.1       common/upright.py      binarizing, and removing the slant
2.2       cuts.py                the heuristic's cuts
2.3, 3    density_features.py    the inputs of both networks
2.3, 5    training.py
2.4, 3    system.py              verifying the cuts, and classifying the pieces
4         string_match.py
"""
