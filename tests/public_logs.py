"""Public event logs and their right answers, found through SMP_TUI_LOGS."""

import json
import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ["SMP_TUI_LOGS"]) if os.environ.get("SMP_TUI_LOGS") else None
EXPECTED = json.loads((FOLDER / "expected.json").read_text()) if FOLDER else {}

needs_public_logs = pytest.mark.skipif(
    FOLDER is None, reason="set SMP_TUI_LOGS to the folder of public logs"
)
