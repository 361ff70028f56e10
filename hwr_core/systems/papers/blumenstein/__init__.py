"""Blumenstein and Verma. Private."""
