"""Commands that make the figures in docs/. See docs/benchmarks.md."""
