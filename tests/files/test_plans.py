import json
from pathlib import Path

import pytest

import ipso
from tests.files.samples import refusal, saved
from tests.work import line

PLAN = {"components": [{"name": "水泵", "period": 2000.0, "activities": ["replace", "none"]}]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("data", [{"seed": 1, "plans": [PLAN | {"cost": 1}]}, [PLAN], PLAN])
def test_each_form_of_plan_file_is_read(tmp_path, data, encoding):
    text = json.dumps(data, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    assert [plan.to_dict() for plan in ipso.load_plans(saved(tmp_path, text, "p.json", encoding))] == [PLAN]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"format_version": 2, "fronts": []}, "p.json: format_version: 2 is newer"),
        ([PLAN, {"components": [{"name": "a"}]}], "p.json: plans[1].components[0].period: is required"),
        ({"plans": []}, "plans: needs at least 1"),
        ({"horizon": 1, "components": []}, "is a system, not plans"),
        ("text", "holds no plans"),
    ],
)
def test_faults_name_the_file_and_the_plan(tmp_path, data, words):
    assert words in refusal(ipso.load_plans, saved(tmp_path, json.dumps(data), "p.json"))


def test_a_file_of_the_first_format_keeps_its_meaning():
    (plan,) = ipso.load_plans(Path(__file__).parents[1] / "cases" / "plans-format-1.json")
    work = ipso.build_work_orders(ipso.System.from_dict(line(history={"as_of": "2027-03-11"})), plan)
    # Nine days to the first stop, which takes 6 hours; then ten days, across a clock change.
    assert [f"{stop.start:%m-%d %H}" for stop in work.stops[:2]] == ["03-20 00", "03-30 07"]
    assert [(rule.component, rule.interval) for rule in work.rules] == [("pump", 480), ("fan", 240)]
    assert not work.warnings
