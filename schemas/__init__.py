"""Records and Arrow schemas of everything that is read or written. Private: the files' formats are the contract."""
