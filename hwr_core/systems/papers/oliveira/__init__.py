"""Oliveira, Kapp, Freitas, Carvalho and Sabourin. Private."""
