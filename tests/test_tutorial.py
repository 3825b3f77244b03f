"""Runs the very commands on the tutorial's page, and on the pages that continue it."""

import csv
import json
import os
import re
import runpy
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import openpyxl
import pytest

import ipso
from tests.commands import run_ipso
from tests.synthetic import ROOT

EXAMPLE = ROOT / "examples/tutorial"


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def run_line(line):
    match shlex.split(line):
        case ["cp", "-r", source, target]:
            shutil.copytree(ROOT / source, target)
        case ["cd", folder]:
            os.chdir(folder)
        case ["ipso", *arguments]:
            result = run_ipso(*arguments)
            assert result.code == 0 and "warning" not in result.err, f"{line}\n{result.err}"
            return result.out
        case _:
            pytest.fail(f"cannot run {line!r}")
    return ""


def follow(page):
    printed = "".join(run_line(line) for block in blocks(page, "sh") for line in block.splitlines())
    for code in blocks(page, "python"):
        exec(code, {})
    return printed


def rows(name):
    with Path(name).open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def check_the_tutorial(printed):
    (shown,) = blocks("tutorial.md", "text")
    assert shown.removesuffix("...\n") in printed
    assert blocks("tutorial.md", "yaml") == [Path("station.yaml").read_text()]

    truth = runpy.run_path(str(EXAMPLE / "make_data.py"))["ASSETS"]
    fitted = ipso.load("station.yaml").components
    assert [each.weibull.scale for each in fitted] == pytest.approx([each.scale for each in truth], rel=0.2)

    plans = json.loads(Path("plans.json").read_text())["plans"]
    assert plans[0]["cost"] == pytest.approx(70_000, rel=0.07)
    assert all(plan["min_reliability"] >= 0.5 for plan in plans)
    assert "Drive motor" in Path("report.html").read_text("utf-8")

    orders, chosen = rows("orders.csv"), [plan for plan in plans if plan["cost"] <= 75_000][-1]
    assert sum(float(row["cost"]) for row in orders) + 800 * chosen["stops"] == chosen["preventive_cost"]
    assert all("2027-01-04" <= row["start"] < "2028-08-01" for row in orders)
    assert openpyxl.load_workbook("orders.xlsx")["Work orders"].max_row == len(orders) + 1
    assert Path("orders.ics").read_text().count("BEGIN:VEVENT") == len(orders)

    jobs = {row["id"]: row["description"] for row in orders}
    again = [row for row in rows("next.csv") if row["id"] in jobs]
    assert again and all(jobs[row["id"]] == row["description"] for row in again)


def test_tutorial_and_the_pages_that_continue_it(tmp_path):
    with chdir(tmp_path):
        check_the_tutorial(follow("tutorial.md"))

        assert "cyclic rules cost" in follow("work-orders.md")
        assert rows("first.csv") and rows("cyclic-rules.csv")

        follow("report.md")
        assert "Drive motor" in Path("saved-plans.html").read_text("utf-8")


def test_the_example_files_are_what_their_script_makes(tmp_path):
    script = runpy.run_path(str(EXAMPLE / "make_data.py"))
    script["write_assets"](tmp_path / "assets.xlsx")
    script["write_history"](tmp_path / "history.csv")
    made, kept = (
        list(openpyxl.load_workbook(at / "assets.xlsx").active.values) for at in (tmp_path, EXAMPLE)
    )
    assert made == kept
    assert rows(tmp_path / "history.csv") == rows(EXAMPLE / "history.csv")
