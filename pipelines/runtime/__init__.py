"""Running a pipeline: runners, the local run and progress. Private."""
