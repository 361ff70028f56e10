"""A Hypothesis strategy for files that were cut short, overwritten or added to."""

from hypothesis import strategies as st

_LIKELY = [b"0", b"-1", b"9" * 12, b"\n", b'"', b",", b"\0", b"\xff", b"<", b"nan", b"[", b"\\"]


@st.composite
def damaged(draw, sound):
    data = bytearray(sound)
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        length = draw(st.sampled_from([0, 1, 1, 2, 8, len(data)]))
        data[start : start + length] = draw(st.sampled_from(_LIKELY) | st.binary(max_size=2))
    return bytes(data)
