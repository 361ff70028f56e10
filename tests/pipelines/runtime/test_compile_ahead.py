from hwr_core import Recognizer
from hwr_core.systems.ctc.decoder_paths import best_path, text_probability
from hwr_core.systems.ctc.decoder_search import beam_search
from hwr_core.systems.ctc.slices import share_out, symbol_edges
from pipelines.runtime import compile_ahead
from tests.kit import TOWNS, WORDS


def test_it_compiles_the_kernels_for_the_types_that_a_job_uses():
    kernels = (beam_search, text_probability, best_path, symbol_edges, share_out)
    Recognizer(TOWNS).read(WORDS["Marseille"])
    used = [set(kernel.signatures) for kernel in kernels]
    compile_ahead.main()
    assert [set(kernel.signatures) for kernel in kernels] == used
