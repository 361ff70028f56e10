"""The sets that the default systems are measured on, and figures of their results."""

import numpy as np

from benchmarks.harness import DRUGS, HANDPRINT, IAM_100, IAM_1000, IAM_ALL, MONTHS, STREETS, Task

PARISH_NUMBERS = Task("parish_numbers 999", "parish_numbers")
PARISH_DATES = Task("parish_dates 11,323", "parish_dates")
DATES = Task("dates 5,843", "dates")
AMOUNTS = Task("amounts 99,990", "amounts")
DIGITS = Task("digits 111,100", "digits")
MOVES = Task("moves 864", "moves")

WORDS = (IAM_100, IAM_1000, IAM_ALL, STREETS, MONTHS, DRUGS, HANDPRINT)
CELLS = (PARISH_NUMBERS, PARISH_DATES, DATES, AMOUNTS, DIGITS, MOVES)

SURE = 0.9


def right_when_sure(results):
    """The percentage of the answers with a confidence of 0.9 or more that are right."""
    return _percentage(row["truth_rank"] == 1 for row in results if row["confidence"] >= SURE)


def sure_when_right(results):
    """The percentage of the right answers that have a confidence of 0.9 or more."""
    return _percentage(row["confidence"] >= SURE for row in results if row["truth_rank"] == 1)


def blank(results):
    return _percentage(row["status"] == "blank" for row in results)


def _percentage(outcomes):
    outcomes = list(outcomes)
    return 100 * np.mean(outcomes) if outcomes else None
