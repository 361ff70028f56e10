"""Records and Arrow schemas of all that is read or written. Private as modules."""
