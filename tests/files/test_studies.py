import pytest
import yaml

import ipso
from ipso.design import AllocationStudy, Network, RedundancyStudy
from tests.design.cases import EXAMPLES, example

KINDS = {"allocation-8": AllocationStudy, "redundancy-14": RedundancyStudy, "network-8": Network}
COMMANDS = {
    "allocation-8": "allocate",
    "redundancy-14": "redundancy",
    "network-8": "network",
    "machine-5": "plan",
}


@pytest.mark.parametrize("name", KINDS)
def test_yaml_as_windows_saves_it_reads_like_the_json(name, tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text(yaml.safe_dump(example(name)), "utf-16", newline="\r\n")
    assert ipso.load_study(path, KINDS[name]) == KINDS[name].from_dict(example(name))


@pytest.mark.parametrize("name", KINDS)
def test_another_kind_of_file_is_sent_to_its_command(name):
    for other in COMMANDS.keys() - {name}:
        with pytest.raises(ipso.InputError, match=f"wrong kind of file: .* use `ipso {COMMANDS[other]}`"):
            ipso.load_study(EXAMPLES / f"{other}.json", KINDS[name])


def test_a_stray_key_does_not_make_it_another_kind(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text(yaml.safe_dump({"limits": {}, "components": []}))
    with pytest.raises(ipso.InputError, match=r"study\.yaml: components: unknown key"):
        ipso.load_study(path, RedundancyStudy)


def test_a_table_is_not_a_study():
    with pytest.raises(ipso.InputError, match=r"lifetimes\.csv: is not a study"):
        ipso.load_study(EXAMPLES / "lifetimes.csv", Network)
