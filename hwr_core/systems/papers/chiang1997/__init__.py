"""Chiang and Gader, 1997: `sofm-mlp`, `sofm-choquet` and `sofm-choquet-untuned`. Private.

V, VI     feature_map.py                 maps, and memberships in their allographs
II, VII.B choquet.py                     the integral over each allograph set
VII       system.py                      the two ways from a map to letters
VIII.E    word_integral.py               the integral over a word's characters
VIII.C, A training/kohonen.py            training and choosing a map
VII.A     training/allographs.py         designing the sets and their measures
VIII.D    training/sigmoid_network.py    the sigmoids and the perceptron

training/projection.py and training/map_tuning.py are not in the paper.
"""
