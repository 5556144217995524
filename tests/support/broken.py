"""Damage for a file's bytes."""

from hypothesis import strategies as st


@st.composite
def damaged(draw, content):
    """A few bytes overwritten, dropped or put in, often near the start, and perhaps the end cut."""
    data = bytearray(content)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, min(len(data), 700)) | st.integers(0, len(data)))
        length = draw(st.integers(0, 8))
        data[at : at + length] = draw(st.binary(min_size=length, max_size=length) | st.binary())
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])
