"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Kernel = TypeVar("_Kernel", bound=Callable[..., object])

# Everything in LLVM's fast-math except the promise that no value is infinite: the matches use -inf.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def compiled(kernel: _Kernel) -> _Kernel:
    """Compile `kernel` with numba on its first call, and keep the machine code for later processes.

    numba notices a change only in the kernel's own file, so a kernel calls none from another
    module. The default system's kernels keep to plain loops: array expressions take seconds each to
    compile, which a first run waits for.
    """
    options = {
        "nogil": True,
        "fastmath": _FAST_MATH,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
    }
    try:
        return cast(_Kernel, numba.njit(cache=True, **options)(kernel))
    except RuntimeError:  # Neither the package's folder nor the user's cache folder is writable.
        return cast(_Kernel, numba.njit(**options)(kernel))


def subroutine(kernel: _Kernel) -> _Kernel:
    """Compile a function that only other kernels of its file call, and that allocates no array.

    It then needs no entry from Python and no reference counts, which are most of the code that
    numba makes for a short loop.
    """
    options = {"fastmath": _FAST_MATH, "error_model": "numpy", "_nrt": False}
    return cast(
        _Kernel, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(kernel)
    )
