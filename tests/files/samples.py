"""Small files for the readers' tests."""

import io
import zipfile

import openpyxl
import pytest

import ipso

HEADER = "name,scale,shape,age,replace_cost,replace_duration,corrective_cost,corrective_duration"
ASSETS = f"{HEADER}\npump,1300,1.8,0,180,3,1710.5,90\nfan,24000,2.5,100,240,5,273,15\n"
COMPONENTS = [
    {
        "name": name,
        "weibull": {"scale": scale, "shape": shape},
        "age": age,
        "replace": {"cost": cost, "duration": duration},
        "corrective": {"cost": failure_cost, "duration": failure_duration},
    }
    for name, scale, shape, age, cost, duration, failure_cost, failure_duration in [
        ("pump", 1300, 1.8, 0, 180, 3, 1710.5, 90),
        ("fan", 24000, 2.5, 100, 240, 5, 273, 15),
    ]
]
SYSTEM = ipso.System.from_dict({"horizon": 5000, "components": COMPONENTS})


def saved(folder, content, name="assets.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return path


def asset_rows():
    header, *rows = (line.split(",") for line in ASSETS.splitlines())
    return [header, *([name, *map(float, numbers)] for name, *numbers in rows)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved_book(folder, book, edit=lambda xml: xml, name="assets.xlsx"):
    """Save a workbook, with its first sheet's XML edited into what openpyxl cannot write."""
    book.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(
                part, edit(old.read(part).decode()) if part.endswith("sheet1.xml") else old.read(part)
            )
    return folder / name


def load_table(path, warnings=None, **options):
    """The system in a table. A warning fails the test unless a list is given to hold it."""
    options.setdefault("overrides", {"horizon": 5000})
    return ipso.load(path, on_warning=pytest.fail if warnings is None else warnings.append, **options)


def refusal(read, *arguments, **options):
    with pytest.raises(ipso.InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)
