"""Making something befall a decoder in the middle of its work."""

from collections.abc import Callable
from typing import Any

from myoctl.decoding.decoder import Decoder


def in_each_decision(decoder: Decoder, mishap: Callable[[], object]) -> Decoder:
    """It comes when the kernels have run, and before the decoder has noted how far they got."""
    step = decoder._step

    def step_with_mishap(*arguments: Any) -> Any:
        result = step(*arguments)
        mishap()
        return result

    decoder._step = step_with_mishap  # type: ignore[assignment]
    return decoder
