"""Gader, Mohamed and Chiang, 1997. Private."""
