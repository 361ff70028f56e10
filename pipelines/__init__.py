"""The commands. Each runs as `hwr NAME` or `python -m pipelines.NAME`. Private as modules."""
