"""Tables, folders, archives and page layouts to words; lexicon files to entries. Private."""
