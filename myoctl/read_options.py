"""What a person can say about a recording that its file does not."""

from typing import Annotated

from msgspec import Meta, Struct


class ReadOptions(Struct, frozen=True, kw_only=True):
    """Each field is a flag of every command that reads recordings."""

    rate: Annotated[
        Annotated[float, Meta(gt=0, le=1e6)] | None,
        Meta(description="Samples per second, for a file that does not say."),
    ] = None
