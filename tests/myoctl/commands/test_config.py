import re
from contextlib import suppress

import pytest
from hypothesis import given

from myoctl.config import load_config
from myoctl.daemon.setup import load_parts
from myoctl.support.errors import InputError
from support.broken import damaged

TEXT = """# Zoë's arm
[source]
driver = "trigno"
host = "127.0.0.1"
channels = "1-4"
[model]
path = "Zoë.myo"
[smoothing]
vote = 5
"""


def load(folder, content):
    (path := folder / "arm.toml").write_bytes(content)
    config = load_config(path)
    return config, load_parts(config)[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_as_editors_save_it_reads_as_the_clean_one(tmp_path, encoding):
    config, driver = load(tmp_path, TEXT.replace("\n", "\r\n").encode(encoding))
    assert (config.model.path, config.smoothing) == (tmp_path / "Zoë.myo", {"vote": 5})
    assert driver.expected().columns == (0, 1, 2, 3)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("channels", "chanels", "line 5: unknown key source.chanels; did you mean channels?"),
        ("[model]", "[modle]", "line 6: unknown table [modle]; did you mean model?"),
        ("vote = 5", "vote = 0", "line 9: smoothing.vote: expected int >= 1"),
        ('host = "127.0.0.1"\n', "", "line 2: source.host is missing"),
        ("trigno", "tringo", "line 3: source.driver names an unknown driver"),
        ("1-4", "1-40", "channel 40, outside 1-16"),
        ("= 5", "5", "not valid TOML"),
        ("# Z", "#" * 70_000, "over 64 KiB"),
    ],
    ids=lambda value: value[:12],
)
def test_a_mistake_is_named(tmp_path, old, new, said):
    with pytest.raises(InputError, match=re.escape(said)):
        load(tmp_path, TEXT.replace(old, new).encode())


@given(content=damaged(TEXT.encode()))
def test_broken_bytes_give_a_clear_error(tmp_path, content):
    with suppress(InputError):
        assert load(tmp_path, content)[0].endpoint == "tcp://127.0.0.1:5555"
