"""Training the CTC systems. Private."""
