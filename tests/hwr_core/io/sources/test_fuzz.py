import sys

import pytest

from tests.kit import run_python


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_damaged_tables_and_lexicons_are_read_or_give_a_clean_error():
    done = run_python("-m", "tests.hwr_core.io.sources.fuzz", 25)
    assert done.returncode == 0, done.stdout + done.stderr[-2000:]
    assert "0 failures in 575 files" in done.stdout
