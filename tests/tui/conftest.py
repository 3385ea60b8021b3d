import pytest


@pytest.fixture(autouse=True)
def faults_are_raised(monkeypatch, tmp_path):
    """The app would show a fault and go on, which a test must not. Its files go to scratch."""
    monkeypatch.setenv("SMP_TUI_DEBUG", "1")
    monkeypatch.chdir(tmp_path)
