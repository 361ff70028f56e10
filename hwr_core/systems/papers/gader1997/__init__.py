"""Gader, Mohamed and Chiang, 1997: `character`, `compat-transition` and `compat-box`. Private.

II    system.py           segmentation, which is that of gader1995 with looser rules
III   bar_features.py, transition_features.py
IV    compatibility.py    character categories, and the features of neighbouring segments
V     unions.py           legal unions; the dynamic program is common/lattice_match.py
VI    training.py
"""
