"""Records and Arrow schemas of all that is read or written. The files' formats are public."""
