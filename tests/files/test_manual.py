import re
import shlex
from pathlib import Path

import pytest

from tests.commands import run_ipso

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["system-file.md", "spreadsheets.md"])
def test_the_examples_on_the_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = 0
    for language, block in re.findall(r"```(\w+)\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL):
        if language == "yaml" and (name := re.match(r"# (\S+)\n", block)):
            Path(name[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(block, {})
        elif language == "sh":
            for line in block.splitlines():
                result = run_ipso(*shlex.split(line)[1:])
                assert result.code == 0, f"{line}\n{result.err}"
                commands += 1
    assert commands >= 3
