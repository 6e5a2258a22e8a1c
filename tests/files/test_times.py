"""When a row of a table was measured."""

from datetime import timedelta

import pytest
from support.exports import EPOCH, around, at, epochs

from streamcast import ConfigError

TEMP, FLOW = around(70), around(3)


def rows(form, step=1, gap=","):
    return [f"{at(step * i):{form}}{gap}{value}" for i, value in enumerate(TEMP)]


@pytest.mark.parametrize(
    ("header", "form", "step"),
    [
        ("logged", "%Y%m%d%H%M", 10),
        ("TIMESTAMP_START,TIMESTAMP_END", "%Y%m%d%H%M,%Y%m%d%H59", 60),
        ("MESS_DATUM", "%Y%m%d%H", 60),
        ("Jahr,Monat,Tag,Stunde,Minute", "%Y,%m,%d,%H,%M", 10),
        ("#YY,MM,DD,hh,mm", "%Y,%m,%d,%H,%M", 60),
        ("YEAR,MO,DY,HR", "%Y,%m,%d,%H", 180),
        ("Day,Month,Year,Time", "%d,%m,%y,%H:%M", 1),
        ("vuosi,kk,pv,tunti,minuutti", "%Y,%m,%d,%H,%M", 10),
        ("Year,DOY,HHMM", "%Y,%j,%H%M", 30),
        ("YYYYMMDD,HH", "%Y%m%d,%H", 60),
        ("Date,Hour,Minute", "%Y-%m-%d,%H,%M", 15),
        ("Date,Time", "%Y%m%d,%H%M%S", 1),
        ("Date,Time", "%Y%m%d,%H:%M", 1),
        ("Date,Time,Millitm", "%m/%d/%Y,%H:%M:%S,000", 1),
        ("Zeit", "%d. März %Y %H:%M Uhr", 1),
        ("Zeit", '"Di., %d. Mrz %Y %H:%M"', 1),
        ("x", "mardi %d mars %Y à %H:%M", 1),
        ("x", "%d de marzo de %Y %H:%M", 1),
        ("x", "%d-mrt-%y %H:%M", 1),
    ],
)
def test_spellings_of_the_time(load, header, form, step):
    result = load([f"{header},temp", *rows(form, step)])
    assert result.streams == {"log/temp": list(zip(epochs(step=60 * step), TEMP, strict=True))}
    assert not result.warnings


@pytest.mark.parametrize(("name", "month"), [("août", 8), ("déc.", 12), ("Okt", 10), ("gen", 1), ("Mai", 5)])
def test_months_in_other_languages(load, name, month):
    [(time, _)] = load(["time;a", f"17 {name} 2026 08:00;1"]).streams["log/a"]
    assert time == EPOCH + (at(0).replace(month=month) - at(0)).total_seconds()


@pytest.mark.parametrize("per_second", [1, 10**3, 10**9])
def test_epochs_under_any_name(load, per_second):
    lines = [f"{value},{time * per_second}" for time, value in zip(epochs(), TEMP, strict=True)]
    assert load(["temp,aika", *lines]).times() == {"log/temp": epochs()}


def test_parts_between_spaces_under_a_row_of_units(load):
    lines = ["#YY  MM DD hh mm WTMP", "#yr  mo dy hr mn degC", *rows("%Y %m %d %H %M", 10, "  ")[::-1]]
    assert load(lines).times() == {"log/WTMP": epochs(step=600)}


def test_readings_that_are_named_like_parts_of_the_time(load):
    lines = [f"{at(1440 * i):%Y-%m-%d},{5 + i % 7},{i % 5},{value}" for i, value in enumerate(TEMP)]
    assert [*load(["Date,Hours,Min,Max", *lines]).streams] == ["log/Hours", "log/Min", "log/Max"]


def test_parts_can_be_given(load):
    result = load(["a,b,c,d,temp", "17,3,2026,8,1.5"], time_column="c,b,a,d")
    assert result.streams == {"log/temp": [(EPOCH, 1.5)]}


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Time,temp,Time,flow", "%Y-%m-%d %H:%M"),
        ("t1,temp,t2,flow", "%d.%m.%Y %H:%M"),
        (",temp,,flow", "%Y%m%d%H%M"),
        ("Date,Time,temp,Date,Time,flow", "%Y-%m-%d,%H:%M"),
    ],
)
def test_a_time_for_each_curve(load, header, form):
    second = [f",{each}" for each in (f"{at(10 * i):{form}},{FLOW[i]}" for i in range(8))] + [""] * 4
    result = load([header, *(a + b for a, b in zip(rows(form), second, strict=True))])
    assert result.times() == {"log/temp": epochs(), "log/flow": epochs(8, 600)}
    assert not result.skipped


def test_another_kind_of_time_is_no_curve_s(load):
    lines = [f"{at(i)},{TEMP[i]},{at(i + 5)},{FLOW[i]}" for i in range(12)]
    result = load(["time,temp,received,flow", *lines])
    assert result.times() == {"log/temp": epochs(), "log/flow": epochs()}
    assert "'received'" in result.said


@pytest.mark.parametrize(
    ("heading", "count", "first"),
    [
        (lambda i: f"{i:02}:00", 24, 0),
        (lambda i: f"{(i + 1) // 4 % 24}:{(i + 1) % 4 * 15:02}", 96, 900),
        (lambda i: f"{i:02}:00-{i + 1:02}:00 kWh", 24, 0),
        (lambda i: f"{i % 12 or 12}:00 {'AP'[i // 12]}M", 24, 0),
        (lambda i: f"{i + 1}", 48, 0),
        (lambda i: f"HE{i + 1:02}", 24, 0),
        (lambda i: f"kWh_{i + 1}", 48, 0),
    ],
)
@pytest.mark.parametrize("meters", [["4711"], ["4711", "4712"]])
def test_a_row_a_day(load, heading, count, first, meters):
    values = {meter: around(15, 3 * count, meter) for meter in meters}
    lines = [
        f"{meter},{at(0).date() + timedelta(day)},{','.join(map(str, own[day * count :][:count]))},360.5"
        for day in (2, 1, 0)
        for meter, own in values.items()
    ]
    result = load([f"MPAN,Day,{','.join(map(heading, range(count)))},Total", *lines])
    assert sorted(result.series().values()) == sorted(values.values())
    for times in result.times().values():
        assert times == [EPOCH - 8 * 3600 + first + i * 86_400 / count for i in range(3 * count)]
    assert "'Total'" in result.said


def test_two_dozen_sensors_are_not_the_hours(load):
    lines = [f"{at(1440 * day).date()},{','.join(map(str, around(9, 24, day)))}" for day in range(3)]
    assert len(load(["date," + ",".join(f"zone{i + 1}" for i in range(24)), *lines]).streams) == 24


@pytest.mark.parametrize(
    ("form", "zone", "hours"),
    [
        ("%d-%b-%y %I:%M:%S %p EDT", "America/New_York", -4),
        ("%Y-%m-%d %H:%M:%S CET", "UTC", 1),
        ("%d.%m.%Y %H:%M MEZ", "Europe/Berlin", 1),
        ("%a %b %d %H:%M:%S PDT %Y", "UTC", -7),
        ("%Y-%m-%d %H:%M CST", "Asia/Shanghai", 8),
        ("%Y-%m-%d %H:%M CST", "America/Chicago", -6),
        ("%Y-%m-%d %H:%M Asia/Tokyo", "UTC", 9),
        ("%Y-%m-%dT%H:%M:%S+01:00[Europe/Paris]", "UTC", 1),
        ("%Y-%m-%dT%H:%M:%S-04:00 New_York", "UTC", -4),
    ],
)
def test_a_zone_s_name_in_the_cell(load, form, zone, hours):
    times = load(["time,temp", *rows(form)], timezone=zone).times()["log/temp"]
    assert times == [time - 3600 * hours for time in epochs()]


def test_a_name_of_several_zones_needs_the_setting(load):
    with pytest.raises(ConfigError, match=r"'IST'.*--timezone"):
        load(["time,temp", *rows("%Y-%m-%d %H:%M IST")])


@pytest.mark.parametrize(
    ("above", "zone", "hours"),
    [
        (['"Date Time, GMT-07:00",temp'], "UTC", -7),
        (["Zeit (UTC+1),temp"], "UTC", 1),
        (["Time [+05:30],temp"], "UTC", 5.5),
        (["Time (America/Denver),temp"], "UTC", -6),
        (["Timestamp (CET),temp"], "UTC", 1),
        (["time_utc,temp"], "Europe/Berlin", 0),
        (["Time zone: UTC+02:00", "time,temp"], "UTC", 2),
    ],
)
def test_a_zone_in_the_heading(load, above, zone, hours):
    times = load([*above, *rows("%Y-%m-%d %H:%M")], timezone=zone).times()["log/temp"]
    assert times == [time - 3600 * hours for time in epochs()]


def test_a_heading_that_leaves_the_zone_open(load):
    lines = ["Time (PST/PDT),temp", *rows("%Y-%m-%d %H:%M")]
    assert "--timezone" in load(lines).warnings[0]
    assert not load(lines, timezone="America/Vancouver").warnings


@pytest.mark.parametrize(
    ("header", "cell", "warned"),
    [("time,temp", "00:{i:02}:00", True), ("flow,temp", "{flow}", True), ("step,temp", "{i}", False)],
)
def test_rows_that_get_no_time(load, header, cell, warned):
    result = load([header, *(f"{cell.format(i=i, flow=FLOW[i])},{TEMP[i]}" for i in range(12))])
    assert result.times()["log/temp"] == [None] * 12
    assert ["--time-column" in each for each in result.warnings] == [True] * warned


def test_curves_with_unlike_headings_that_keep_their_own_pace(load):
    lines = [f"{at(i)},{TEMP[i]},{at(5 * i)},{FLOW[i]}" for i in range(12)]
    assert load(["a_ts,temp,bStamp,flow", *lines]).times() == {
        "log/temp": epochs(),
        "log/flow": epochs(step=300),
    }


def test_spreadsheet_days_under_another_name(load):
    lines = [f"{46098 + (8 + i) / 24},{value}" for i, value in enumerate(TEMP)]
    assert load(["Zeitpunkt,temp", *lines]).times() == {"log/temp": epochs(step=3600)}


def test_nanoseconds_are_no_sensor(load):
    lines = [f"{time},{TEMP[i]},{i * 7919**2 % 10**9}" for i, time in enumerate(epochs())]
    assert load(["clock,temp,ns", *lines]).times() == {"log/temp": epochs()}


@pytest.mark.parametrize("form", ["25-%m-%d %H:%M", "25/%m/%d %H:%M", "25.%m.%d %H:%M"])
def test_a_short_year_that_comes_first_is_not_taken_for_the_day(load, form):
    last_year = [each - 365 * 86_400 for each in epochs(step=7200)]
    assert load(["time,temp", *rows(form, 120)]).times() == {"log/temp": last_year}


def test_rows_that_were_misread_before_the_year_showed_stop_the_reading(load):
    lines = [f"{at(i / 6):25-%m-%d %H:%M:%S},{i % 7}" for i in range(20_000)]
    with pytest.raises(ConfigError, match="add --date-order ymd"):
        load(["time,temp", *lines])


def test_monthly_rows_across_a_new_year_keep_the_day_first(load):
    lines = ["time,temp", "15/12/24 08:00,1.5", "15/01/25 08:00,2.5", "15/02/25 08:00,1.7"]
    assert load(lines).times() == load(lines, date_order="dmy").times()
