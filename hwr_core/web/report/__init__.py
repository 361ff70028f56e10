"""report.html: a run's figures and pictures on one page. Private."""
