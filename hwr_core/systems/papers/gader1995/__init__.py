"""Gader, Whalen, Ganzberger and Hepp, 1995. Private."""
