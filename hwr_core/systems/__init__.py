"""One file for each system, composing the other packages. Private."""
