"""Chiang and Gader, 1997. Private."""
