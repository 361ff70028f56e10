"""The commands: recognize, train and report. Their flags are public; their Python names are private."""
