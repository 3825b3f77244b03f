"""A small dated system whose work orders can be worked out by hand."""

from tests import histories

AWKWARD_NAMES = [
    "=1+1",
    '=HYPERLINK("x","y")',
    "+49 pump",
    "-20 freezer",
    "@home",
    "<script>window.injected=1</script>",
    "</script><img src=x onerror=window.injected=1>",
    "<!--<script>",
    '<a href="x">link</a> &amp; <b>bold</b>',
    'a, "b"; c',
    "two\nlines\nEND:VEVENT",
    "C:\\New\\name",
    "[red]pump[/red] %{x} {{ 1 }}",
    "冷却水泵 مضخة насос 🔧" * 6,
    "#N/A",
    "007",
    "2027-03-04",
    "__proto__",
]

_LETTERS = {"-": "none", "s": "service", "r": "repair", "R": "replace"}


def unit(name):
    return histories.pump(name, service={"cost": 10, "duration": 2}, replace={"cost": 100, "duration": 6})


def line(**changes):
    return {
        "name": "Line 1",
        "horizon": 900,
        "shutdown": {"cost": 50, "duration": 4},
        "components": [unit("pump"), unit("fan")],
        "calendar": {"start": "2027-03-10", "time_zone": "Europe/Berlin"},
    } | changes


def entry(name, letters, period=240, first_slot=None):
    activities = [_LETTERS[letter] for letter in letters]
    return {"name": name, "period": period, "first_slot": first_slot, "activities": activities}


def line_plan(pump="R-R", fan="ss-", **slots):
    return {"components": [entry("pump", pump, **slots), entry("fan", fan, **slots)]}


def awkward(**changes):
    """A system and a plan with one job for each of the awkward names."""
    system = line(
        name="=</title><script>window.injected=1</script>", components=list(map(unit, AWKWARD_NAMES))
    )
    return system | changes, {"components": [entry(name, "-R-") for name in AWKWARD_NAMES]}
