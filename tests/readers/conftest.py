import pytest

import bicoh


@pytest.fixture
def path(tmp_path):
    """A name that says nothing of the format."""
    return tmp_path / "upload"


@pytest.fixture
def read(path):
    """Read text or bytes as a file."""

    def read_content(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return bicoh.read(path, **options)

    return read_content
