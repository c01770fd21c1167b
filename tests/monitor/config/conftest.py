import pytest

from blurwatch.config import load_config


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "site.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(path)

    return load
