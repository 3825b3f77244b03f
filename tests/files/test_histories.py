import datetime as dt

import pytest

import ipso
from tests.files.samples import ASSETS, asset_rows, refusal, saved, saved_book, workbook

PLANT = "horizon: 5000\ncomponents: assets.csv\ncalendar: {start: 1 Jan 2027}\n"
CLEAN = "component,kind,date,meter\npump,replace,2027-03-04,1300\nfan,failure,2027-03-25T14:30,\n"
EVENTS = [
    {"component": "pump", "kind": "replace", "date": "2027-03-04", "meter": 1300},
    {"component": "fan", "kind": "failure", "date": "2027-03-25T14:30:00"},
]


def events(folder, text, reference="log.csv", warnings=None, **options):
    saved(folder, ASSETS)
    saved(folder, text, "log.csv")
    path = saved(folder, f"{PLANT}history: {{as_of: 2027-06-01, events: {reference}}}", "plant.yaml")
    system = ipso.load(path, on_warning=pytest.fail if warnings is None else warnings.append, **options)
    return system.history.to_dict()["events"]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "Asset;Work Type;Actual Start;Hour Meter\n"
        "PUMP ;Replacement;04/03/2027 00:00;1 300\nFan;CM;25/03/2027 14:30;",
        "component,event,date,time,meter\npump,Replaced,3/4/2027,,1300\nfan,Breakdown,3/25/2027,2:30 PM,",
        CLEAN.replace("date", "time"),
    ],
)
def test_exports_give_the_same_events(tmp_path, text):
    assert events(tmp_path, text) == EVENTS


def test_operating_times_need_no_dates(tmp_path):
    assert events(tmp_path, "component,kind,time\npump,repair,25000e-1")[0]["time"] == 2500


def test_day_numbers_are_dates_with_a_warning(tmp_path):
    warnings = []
    assert events(tmp_path, CLEAN.replace("2027-03-04", "46450"), warnings=warnings) == EVENTS
    assert "46450 is 2027-03-04" in warnings[0]


def test_work_that_was_not_done_is_left_out(tmp_path):
    rows = [
        "replace,1,Closed",
        "replace,2,Cancelled",
        "replace,3,Open",
        "failure,4,Open",
        "Inspection,5,Closed",
    ]
    warnings = []
    found = events(tmp_path, "\npump,".join(["component,kind,time,status", *rows]), warnings=warnings)
    assert [event["time"] for event in found] == [1, 4]
    assert warnings[0].endswith("1 'Cancelled', 1 'Open', 1 'Inspection'")


@pytest.mark.parametrize(
    "status", ["Overdue", "Not started", "Waiting for parts", "WMATL", "CRTD", "Skipped"]
)
def test_work_that_is_still_to_do_takes_off_no_wear(tmp_path, status):
    text = f"component,kind,time,status\npump,PM,1,COMP\npump,PM,2,{status}\npump,EM,3,{status}\npump,PM,4,"
    assert [event["time"] for event in events(tmp_path, text, warnings=[])] == [1, 3, 4]


def test_an_unknown_status_is_not_taken_for_done_in_silence(tmp_path):
    warnings = []
    text = "component,kind,time,status\npump,PM,1,Closed\npump,PM,2,Offen\npump,CM,3,Offen"
    assert len(events(tmp_path, text, warnings=warnings)) == 3
    assert len(warnings) == 1 and "unknown status as done: 1 'Offen';" in warnings[0]


def test_a_cancelled_row_may_be_of_any_kind(tmp_path):
    text = "component,kind,time,status\npump,CAL,1,CAN\npump,PM,2,CLOSE"
    assert events(tmp_path, text, warnings=[]) == [{"component": "pump", "kind": "service", "time": 2}]
    assert "row 4, column B" in refusal(lambda _: events(tmp_path, f"{text}\npump,CAL,3,CLOSE"), tmp_path)


def test_current_ages_beside_a_history_are_warned_of(tmp_path):
    saved(tmp_path, "name,scale,shape,Current age (h),failure cost,MTTR\npump,900,2,500,10,1")
    plant, warnings = saved(tmp_path, PLANT, "plant.yaml"), []
    ipso.load(plant, on_warning=pytest.fail)
    ipso.load(plant, as_of="2027-06-01", on_warning=warnings.append)
    assert "'Current age (h)' as the age at the start of the history" in warnings[0]


def test_a_reference_can_give_a_site_its_own_words(tmp_path):
    text = "Anlage,kind,date\npump,ZM-02,03/04/2027\npump,ZM-09,03/05/2027"
    notes = "{file: log.csv, date_order: mdy, columns: {component: Anlage}, "
    notes += "kinds: {ZM-02: repair, ZM-09: ignore}}"
    assert events(tmp_path, text, notes, []) == [
        {"component": "pump", "kind": "repair", "date": "2027-03-04"}
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "component,kind,date\n\npump,repair,03/04/2027",
            "log.csv: row 3, column C (date): '03/04/2027' is ambiguous",
        ),
        (CLEAN.replace("fan", "fna"), "log.csv: row 3, column A (component): "),
        (
            CLEAN.replace("replace", "repalce"),
            "row 2, column B (kind): must be service, repair, replace or failure",
        ),
        (CLEAN.replace("03-25", "09-25"), "row 3, column C (date): "),
        (CLEAN.replace("2027-03-25T14:30", ""), "row 3, column C (date): is required"),
        (CLEAN.replace("1300", "-1"), "row 2, column D (meter): must be"),
        (CLEAN.replace("meter", "metre"), "did you mean 'meter'?"),
    ],
)
def test_faults_name_the_row_and_the_column(tmp_path, text, words):
    assert words in refusal(events, tmp_path, text)


def test_one_workbook_may_hold_components_and_history(tmp_path):
    log = [["Component", "Kind", "Date"], ["pump", "Replace", dt.date(2027, 3, 4)]]
    path = saved_book(tmp_path, workbook(Log=log, Assets=asset_rows()))
    overrides = {"horizon": 5000, "calendar": {"start": dt.date(2027, 1, 1)}}
    system = ipso.load(path, overrides=overrides, history=path, as_of="June 1, 2027")
    assert (system.names, system.history.as_of) == (["pump", "fan"], dt.date(2027, 6, 1))
    assert system.history.events[0].date == dt.date(2027, 3, 4)


def test_dates_in_a_system_file_are_settled_together(tmp_path):
    saved(tmp_path, ASSETS)
    text = PLANT + "history: {as_of: 06/07/2027, events: [{component: pump, kind: repair, date: %s}]}"
    assert ipso.load(saved(tmp_path, text % "25/03/2027", "a.yaml")).history.as_of == dt.date(2027, 7, 6)
    path = saved(tmp_path, text % "2027-03-25", "a.yaml")
    assert "a.yaml: history.as_of: '06/07/2027' is ambiguous" in refusal(ipso.load, path)
    assert ipso.load(path, date_order="mdy").history.as_of == dt.date(2027, 6, 7)


def test_exported_work_orders_are_placed_by_their_dates(tmp_path):
    text = "id,component,activity,start,end,operating_time,item\nwo-1,pump,replace,2027-03-04,2027-03-05,10,7"
    found = events(tmp_path, text, warnings=[])
    assert found == [{"component": "pump", "kind": "replace", "date": "2027-03-04"}]
