from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from blurwatch.config import ConfigError, load_config, schema

GATE = '[streams.gate]\nsource = "rtsp://gate.example.com/main"\n'
URL = "rtsp://admin:hunter2@example.com/a"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GATE + "sensitivty = 2", "streams.gate.sensitivty: unknown key; did you mean sensitivity?"),
        (GATE + "min-duration = 2", "did you mean min_duration?"),
        (GATE + 'pasword = "hunter2"', "did you mean password?"),
        (f'[streams.gate]\nurl = "{URL}"', "did you mean source?"),
        ("[default]\ntimeout = 1", "default: unknown table; did you mean defaults?"),
        ("[cameras.gate]", "did you mean streams?"),
        ("timeout = 1", "timeout: this key belongs under [defaults] or under [streams.NAME]"),
        (GATE + "workers = 2", "streams.gate.workers: this key belongs above the first table"),
        ("[serve]\nzebra = 1", "choose from listen, token, read_token"),
        (f'[streams.10.0.0.5]\nsource = "{URL}"', "a name with a dot needs quotes"),
        (f'[[streams]]\nsource = "{URL}"', "[streams.NAME], with single brackets"),
        (f'[streams]\nsource = "{URL}"', "its own heading, as in [streams.NAME]"),
        ("[streams.gate]", "streams.gate: source is missing"),
        (f'[streams."{URL}"]\nsource = "a.ts"', "look like a login"),
        (GATE + 'timeout = "hunter2"', "streams.gate.timeout: must be a number"),
        (GATE + "timeout = nan", "finite"),
        (GATE + 'password = ["hunter2"]', "password: must be text"),
        (GATE + 'transport = "hunter2"', "transport: must be 'tcp' or 'udp'"),
        ("[defaults]\nsensitivity = 9", "defaults.sensitivity: sensitivity must be from 0.25 to 4"),
        (GATE + "masks = [0, 0, 1, 1]", "masks[1]: a region is [x, y, width, height]"),
        (GATE + "roi = [0, 0, 640, 360]", "fractions"),
        (GATE + "limits.psnr = 3", "choose from reblur"),
        (GATE + 'labels.stream = "a"', "streams.gate.labels.stream: the label stream is reserved"),
        (GATE + 'labels."my site" = "a"', 'labels."my site": a label\'s name'),
        (GATE + 'password = "hunter2"', "add username"),
        (f'[streams.a]\nsource = "{URL}"\npassword = "hunter2"', "source that has no password"),
        ('[streams.a]\nsource = "admin:hunter2@example.com/a"', "start it with rtsp://"),
        (
            GATE + 'password = "${BLURWATCH_ABSENT}"',
            "password: the environment variable BLURWATCH_ABSENT is not",
        ),
        (GATE + 'password = "a${hunter2}"', "$${ for a literal"),
        (GATE + 'password = "a${hunter2"', "$${ for a literal"),
        ('[streams.a]\nsource = "C:\\videos\\a.mp4"', "line 2, source: not valid TOML: a backslash"),
        ('[streams.a]\nsource = "C:\\temp\\new.mp4"', "'single quotes'"),
        ("[streams.a]\nsource = 'C:\\videos\\a.mp4'", "a Windows path"),
        (GATE + "password = hunter2", "line 3, password: not valid TOML: put text in quotes"),
        (GATE + 'password = "hunter2', "closed"),
        (GATE + "password = \u201chunter2\u201d", "straight quotes"),
        (GATE + "follow = True", "lower case"),
        (GATE + "timeout = 0,5", "decimal point"),
        (f'[streams."{URL}"]\n[streams."{URL}"]', "line 2: not valid TOML: this table is already defined"),
        ((GATE + "# Zürich").encode("cp1252"), "line 3: not UTF-8 text; save the file as UTF-8"),
        ("version = 2\n[future]", "reads only version = 1"),
        ('version = "1"', "version: must be a whole number, with no quotes"),
        ("```toml\n" + GATE + "```", "line 1: not valid TOML: remove the ```"),
        ("workers = -1", "workers: must be"),
        ("history.max_mb = 0", "history.max_mb: "),
        ('serve.token = "hunter2"', "serve.token: the token must be 16 or more"),
        (f'serve.listen = "{URL}"', "serve.listen: "),
        ('notifications.chat.url = "hunter2"', "notifications.chat: url must"),
        ('[notifications.a]\nurl = "http://example.com"\nkinds = ["hunter2"]', "kinds[1]: must be 'blur'"),
    ],
)
def test_a_mistake_is_one_line_with_the_file_the_key_and_the_fix_but_no_secret(
    load, tmp_path, content, words
):
    with pytest.raises(ConfigError) as caught:
        load(content)
    (line,) = str(caught.value).splitlines()
    assert line.startswith(f"{tmp_path / 'site.toml'}: ")
    assert words in line
    assert "hunter2" not in line


def test_a_file_that_cannot_be_read(tmp_path):
    with pytest.raises(ConfigError, match=r"absent\.toml: cannot read the configuration: No such file"):
        load_config(tmp_path / "absent.toml")


TABLES = {
    "": schema.File,
    "[defaults]": schema.Defaults,
    GATE: schema.Defaults,
    "[history]": schema.History,
    "[serve]": schema.Serve,
    '[notifications.a]\nurl = "http://example.com"': schema.Notification,
}
PLACES = [f"{table}\n{key}" for table, model in TABLES.items() for key in model.model_fields]
VALUES = st.recursive(
    st.sampled_from(['""', '"~x"', "-1", "1e999", "9" * 400, "0.5", "true", "false", "2026-01-01"]),
    lambda inner: inner.map("[{0}, {0}, {0}, {0}]".format) | inner.map("{{qp = {}}}".format),
    max_leaves=3,
)


@settings(max_examples=400, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(PLACES), VALUES)
def test_no_value_anywhere_raises_anything_but_a_config_error(load, place, value):
    with suppress(ConfigError):
        assert all(stream.spec([stream.address]) for stream in load(f"{place} = {value}").streams)
