"""Oliveira, Kapp, Freitas, Carvalho and Sabourin: `holistic` and its five members. Private.

2.1         common/upright.py       slant and skew
3.2, 3.3    anatomy.py              reference lines, loops, ascenders, descenders, concavities
3.1 to 3.4  zone_features.py        the features of the three conventional networks
4.1         count_features.py       those of the class-modular network
5           graphemes.py, hmm.py    and training/hmm.py
3.5, 4.2    training/members.py
6.1         system.py               the weighted sum; training/weights.py searches its weights

training/distortion.py is not in the paper.
"""
