"""A wearer's own picture of a movement. Only its pixels are kept, in a file written here."""

import hashlib
import io
import warnings
from contextlib import suppress
from pathlib import Path

from PIL import Image, ImageOps, PngImagePlugin

from myoctl.support.errors import InputError
from myoctl.support.files import make_folder, replacing
from myoctl.support.limits import MAX_NAME
from myoctl.support.text import fold

MAX_BYTES, MAX_PIXELS = 15_000_000, 52_000_000  # enough for a phone's photograph
MAX_PICTURES = 100
SIDE = 640  # pixels, as it is kept
FORMATS = ("JPEG", "PNG", "WEBP")  # not SVG, which can hold a script
TOO_LARGE = f"that picture is too large: the limit is {MAX_BYTES // 10**6} MB and 50 megapixels"


def picture_path(folder: Path, movement: str) -> Path:
    """Named by a hash: nothing that a user typed goes into a file's name."""
    if not 0 < len(fold(movement)) <= MAX_NAME:
        raise InputError("choose the movement that the picture is of")
    key = hashlib.sha256(fold(movement).encode(errors="replace")).hexdigest()[:16]
    return folder / "pictures" / f"{key}.png"


def save_picture(folder: Path, movement: str, upload: bytes) -> None:
    path = picture_path(folder, movement)
    if not path.exists() and len(list(path.parent.glob("*.png"))) >= MAX_PICTURES:
        raise InputError(f"a wearer can have {MAX_PICTURES} pictures; remove one first")
    pixels = _pixels(upload)
    caption = PngImagePlugin.PngInfo()
    caption.add_itxt("Title", movement)
    make_folder(path.parent)
    with replacing(path) as scratch:
        pixels.save(scratch, "PNG", pnginfo=caption)


def list_pictures(folder: Path) -> list[tuple[str, float]]:
    """Each movement that has one, and when it was saved."""
    found = []
    for path in sorted(folder.glob("pictures/*.png")):
        with suppress(OSError, KeyError), Image.open(path, formats=["PNG"]) as picture:
            found.append((str(picture.info["Title"]), path.stat().st_mtime))
    return found


def remove_picture(folder: Path, movement: str) -> None:
    try:
        picture_path(folder, movement).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot remove the picture: {error.strerror}") from error


def _pixels(upload: bytes) -> Image.Image:
    """Upright and small, without the place, the date or whatever else the file carried."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(upload), formats=FORMATS) as picture,
        ):
            if picture.width * picture.height > MAX_PIXELS:  # known before anything is unpacked
                raise Image.DecompressionBombError
            picture.thumbnail((SIDE, SIDE))
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except Image.DecompressionBombError as error:
        raise InputError(TOO_LARGE) from error
    except Exception as error:  # Pillow has no one error for a damaged file
        raise InputError("that is not a whole JPEG, PNG or WebP picture") from error
    return Image.frombytes("RGBA", upright.size, upright.tobytes())
