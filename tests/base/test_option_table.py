"""A new entry in the table of options is all that a new option needs."""

import shutil
import subprocess
import sys

from tests.builders import ROOT, THREE_CASES

ENTRY = """    patience: float = option(60.0, DURATION, QUESTIONS, "a test",
        form=("methods", "Patience"))
    kl_range: float"""
PROGRAM = f"""
import json, smp_tui
from smp_tui.base.option_table import form_options
from smp_tui.cli import main

main(["report", {str(THREE_CASES)!r}, "--patience", "2h", "--save", "a.smp.json"])
smp_tui.load("a.smp.json").save("b.smp.json")
smp_tui.load("a.smp.json", patience="3h").save("c.smp.json")
saved = [json.load(open(f"{{name}}.smp.json"))["settings"]["patience_seconds"] for name in "abc"]
print(saved, form_options("methods")["Patience"].to_form(60), "patience" in smp_tui.load.__doc__)
"""


def test_one_entry_gives_the_flag_the_keyword_the_field_and_the_saved_value(tmp_path):
    shutil.copytree(ROOT / "smp_tui", tmp_path / "smp_tui")
    table = tmp_path / "smp_tui" / "base" / "option_table.py"
    table.write_text(table.read_text().replace("    kl_range: float", ENTRY))
    run = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True)
    assert run.stdout.decode().endswith("[7200.0, 7200.0, 10800.0] 1m True\n"), run.stderr
