import pytest

from tests.logs.samples import reader_in


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file, with reading options as keywords."""
    return reader_in(tmp_path)
