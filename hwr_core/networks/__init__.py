"""Forward passes, with no training framework. Private."""
