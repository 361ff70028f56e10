"""From bytes to ink, and from ink to the upright pictures that the systems read. Private."""
