"""What several of the papers share. Private."""
