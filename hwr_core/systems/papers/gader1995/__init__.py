"""Gader, Whalen, Ganzberger and Hepp, 1995: `handprint`. Private.

2.1             normalization.py       segments at 24 by 16 pixels
2.1.1           cavity_features.py, direction_features.py
3.1.1 to 3.1.4  grouping.py            components, bars, dots and punctuation
3.1.5, 3.1.6    system.py              the initial match, and strict recognition
3.1.7           splitting.py           primitives
3.1.8           segmentations.py       their unions; common/lattice_match.py finds the best
4.2             training.py
"""
