"""The five published systems, one folder for each paper. Private."""
