"""CURVE keys, in ZeroMQ's certificate files."""

import os
from contextlib import suppress
from pathlib import Path

import zmq
from zmq.auth.certs import load_certificate

from myoctl.support.errors import InputError


def make_keys(stem: Path) -> tuple[Path, Path]:
    """Write STEM.key (public) and STEM.key_secret (for its owner's eyes), overwriting neither."""
    public, secret = (key.decode() for key in zmq.curve_keypair())
    paths = Path(f"{stem}.key"), Path(f"{stem}.key_secret")
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists already; remove it to make a new key")
    text = f'curve\n    public-key = "{public}"\n'
    contents = [(text, 0o644), (f'{text}    secret-key = "{secret}"\n', 0o600)]
    for path, (content, mode) in zip(paths, contents, strict=True):
        try:
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "w") as file:
                file.write(content)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error
    return paths


def read_key(path: Path, secret: bool = False) -> bytes:
    """The public key in a certificate file, or the secret one."""
    with suppress(OSError, ValueError):
        key = load_certificate(path)[secret]
        if key and len(key) == 40:
            return key
    kind = "secret" if secret else "public"
    raise InputError(f"cannot read a {kind} key from {path}; `myoctl keygen` makes them")
