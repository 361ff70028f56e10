"""The published systems, one folder for each paper. Private.

Each folder's `system.py` calls the paper's steps in order. Where one paper builds on another, its
folder imports from that one: chiang1997 from gader1997, and gader1997 from gader1995.
"""
