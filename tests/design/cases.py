"""The example studies, as plain data that a test may change."""

import json
import threading
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


class CancelAfter(threading.Event):
    """Cuts a study short at the same point on any machine: once it has looked this many times."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def is_set(self):
        self.looks -= 1
        return self.looks < 0


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


def changed(name, path, value):
    """An example with the entry at a dotted path set to `value`, or removed if that is None."""
    data = entry = example(name)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        entry = entry[step]
    if value is None:
        del entry[last]
    else:
        entry[last] = value
    return data
