from pathlib import Path
from typing import Annotated

import typer


def command(name: Annotated[Path, typer.Argument(help="Such as daemon, or keys/arm.")]) -> None:
    """Make a CURVE key pair.

    NAME.key is to hand out, and NAME.key_secret to keep.
    """
    from myoctl.protocol.keys import make_keys

    public, secret = make_keys(name)
    print(f"public key: {public}\nsecret key: {secret}")
