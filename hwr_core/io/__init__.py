"""Everything that is read or written: storage, inputs, the output folder and models. Private."""
