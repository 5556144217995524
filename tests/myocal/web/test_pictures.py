import io

import pytest
from PIL import Image

from myocal.web.pictures import SIDE, list_pictures, picture_path, save_picture
from myoctl.support.errors import InputError


def encoded(kind, size=(40, 20), mode="RGB", **options):
    Image.new(mode, size).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def test_only_the_pixels_are_kept_upright_and_small(tmp_path):
    exif = Image.Exif()
    exif[0x0112], exif[0x010E] = 6, "taken at home"  # the orientation, and the description
    upload = encoded("JPEG", (4000, 2000), exif=exif) + b"<script>alert(1)</script>"
    save_picture(tmp_path, "../Key Grip", upload)

    path = picture_path(tmp_path, "../key  grip")
    assert list(tmp_path.rglob("*.png")) == [path]
    assert b"script" not in path.read_bytes()
    assert b"home" not in path.read_bytes()
    with Image.open(path) as kept:
        assert kept.size == (SIDE // 2, SIDE)
    assert [name for name, _ in list_pictures(tmp_path)] == ["../Key Grip"]


@pytest.mark.parametrize(
    ("kind", "mode"), [("JPEG", "CMYK"), ("PNG", "P"), ("PNG", "LA"), ("WEBP", "RGBA")]
)
def test_usual_pictures_are_taken(tmp_path, kind, mode):
    save_picture(tmp_path, "öffnen 手", encoded(kind, mode=mode))
    assert list_pictures(tmp_path)[0][0] == "öffnen 手"


BAD = {
    "empty": (b"", "not a whole"),
    "svg": (b"<svg xmlns='http://www.w3.org/2000/svg' onload='alert(1)'/>", "not a whole"),
    "another format": (encoded("TIFF"), "not a whole"),
    "cut off": (encoded("PNG", (400, 400))[:200], "not a whole"),
    "small only while packed": (encoded("PNG", (8000, 8000), "1"), "too large"),
}


@pytest.mark.parametrize("case", BAD)
def test_anything_else_is_refused_and_the_picture_stays(tmp_path, case):
    save_picture(tmp_path, "open", encoded("PNG"))
    before = picture_path(tmp_path, "open").read_bytes()
    upload, reason = BAD[case]
    with pytest.raises(InputError, match=reason):
        save_picture(tmp_path, "open", upload)
    assert picture_path(tmp_path, "open").read_bytes() == before
