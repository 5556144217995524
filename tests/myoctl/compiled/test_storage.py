import errno
import tempfile
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from myoctl.compiled import storage
from myoctl.compiled.kernel import kernel


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    storage._warn_once.cache_clear()
    return tmp_path


def starts_from_the_cache():
    @kernel
    def double(x):
        return 2 * x

    assert double(21) == 42
    return bool(double.stats.cache_hits)


def fail_with(code):
    def fail(*_, **__):
        raise OSError(code, errno.errorcode[code])

    return fail


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data))],
    ids=["empty", "cut short", "zeros"],
)
def test_what_a_power_cut_leaves_is_compiled_again_and_kept(folder, files, damage):
    assert not starts_from_the_cache()
    (entry,) = Path(folder).rglob(files)
    entry.write_bytes(damage(entry.read_bytes()))
    assert not starts_from_the_cache()
    assert starts_from_the_cache()


def test_an_entry_that_holds_the_code_for_other_types_is_not_used(folder):
    def start():
        @kernel
        def double(x):
            return 2 * x

        return double(21), double(0.25)

    start()
    one, other = Path(folder).rglob("*.nbc")
    one.write_bytes(other.read_bytes())  # as two processes that save at once can leave it
    assert list(map(repr, start())) == ["42", "0.5"]


@pytest.mark.parametrize(
    ("owner", "name", "code", "words"),
    [
        (IndexDataCacheFile, "_open_for_write", errno.ENOSPC, "ENOSPC"),
        (tempfile, "TemporaryFile", errno.EROFS, "set NUMBA_CACHE_DIR"),
    ],
    ids=["full", "read-only"],
)
def test_a_disk_that_takes_nothing_costs_one_warning(owner, name, code, words, monkeypatch, caplog):
    monkeypatch.setattr(owner, name, fail_with(code))
    assert not starts_from_the_cache()
    assert not starts_from_the_cache()
    (warning,) = caplog.messages
    assert words in warning


def test_a_folder_that_was_asked_for_and_cannot_be_used_is_named(folder, monkeypatch, caplog):
    (folder / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", wanted := str(folder / "file" / "cache"))
    starts_from_the_cache()
    (warning,) = caplog.messages
    assert wanted in warning
