import numba

from pipelines.runtime.compiling import watching_compilation
from pipelines.runtime.progress import Progress


def test_before_the_first_result_the_line_says_what_is_happening():
    progress = Progress(total=2400, done_before=400, unit="words")
    assert progress.line(400, 5, has_compiled=False) == "400 of 2,400 words: starting"
    assert "compiling" in progress.line(400, 5, has_compiled=True)


def test_the_rate_leaves_out_earlier_attempts():
    line = Progress(total=2400, done_before=400, unit="words").line(600, 20, has_compiled=True)
    assert line == "600 of 2,400 words (25%), 10 a second, about 3 min left"


def test_compiling_is_noticed_but_running_compiled_code_is_not():
    kernel = numba.njit(lambda: 1)
    with watching_compilation() as has_compiled:
        kernel()
        assert has_compiled()
    with watching_compilation() as has_compiled:
        kernel()
        assert not has_compiled()
