"""The training that several of the papers share. Private."""
