import sys

import pytest

from tests.kit import run_python


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_damaged_images_and_layouts_give_pixels_or_a_clean_error():
    done = run_python("-m", "tests.hwr_core.io.codecs.fuzz", 150)
    assert done.returncode == 0, done.stdout + done.stderr[-2000:]
    assert "0 failures in 2100 files" in done.stdout
