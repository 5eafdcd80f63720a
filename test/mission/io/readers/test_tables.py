import logging
import re
import zipfile

import openpyxl
import pytest

from amcts_ros.mission import InputError
from amcts_ros.mission.io.load import load_mission
from amcts_ros.mission.io.readers import Selection, read_sensors
from amcts_ros.mission.io.readers.content import open_content

CLEAN = "id,latitude,longitude\nØy 1,50.25,-4.125\nB,50.26,-4.15\nC,50.27,-4.1\n"
PLACES = [(-4.125, 50.25), (-4.15, 50.26), (-4.1, 50.27)]
HEAD, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"


@pytest.fixture
def read(tmp_path, caplog):
    def read_data(data, **options):
        caplog.set_level(logging.INFO)
        (tmp_path / "s.dat").write_bytes(data.encode() if isinstance(data, str) else data)
        return read_sensors(open_content(tmp_path / "s.dat"), Selection(**options))

    return read_data


def assert_is_the_clean_field(stations):
    assert [station.name for station in stations] == ["Øy 1", "B", "C"]
    assert [station.position[:2] for station in stations] == [pytest.approx(p) for p in PLACES]


SAME = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "    "),
    "single blanks": CLEAN.replace(",", " ").replace("Øy 1", '"Øy 1"'),
    "markdown": "|id|lat|lon|\n|--|:-|--|\n" + re.sub("(?m)^|,|$", "|", BODY),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "typographic minus": CLEAN.replace("-", "−"),
    "padded with NUL": CLEAN.replace("B,", "B\0\0,"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "headings": " ListedSensor Name ,DEPLOY_LAT (°N),decimalLongitude\n" + BODY,
    "heading on two lines": 'Mooring,"Lat\n(deg)","Long\n(deg)"\n' + BODY,
    "unknown heading for names": "Logger,lat,lon\n" + BODY,
    "titles": "sep=,\nMoorings by latitude, longitude\n\n" + CLEAN,
    "units": f"{HEAD}\n,degrees_north,degrees_east\n{BODY}",
    "comments": f'# a,"b\n{HEAD}\n\n,,\n# D,50.3,-4.2\n{BODY}// end\n',
    "header in a comment": "# " + CLEAN,
    "header again": f"{HEAD}\n{ROWS[0]}\n{HEAD}\n{ROWS[1]}\n{ROWS[2]}",
    "footer": CLEAN + "Total,3,\nExported by the survey office\n",
    "0 to 360": CLEAN.replace("-4.125", "355.875").replace("-4.15", "355.85"),
    "counted west": "id,Lat (N),Lon (W)\n" + BODY.replace("-", ""),
    "signed west": "id,lat,lon (negative = W)\n" + BODY,
    "minutes": "id,lat,lon\nØy 1,50°15'N,4°7'30\"W\nB,N50 15.6,W4 9\nC,50:16:12,-4:06:00",
    "hemisphere columns": "id,lat,N/S,lon,E/W\n" + re.sub(r",-(.*)", r",N,\1,W", BODY),
    "minute columns": "id,Lat deg,Lat min,Lon deg,Lon min,Lon hem\n"
    "Øy 1,50,15,4,7.5,W\nB,50,15.6,4,9,W\nC,50,16.2,4,6,W",
    "second columns": "id,Lat D,Lat M,Lat S,Lon D,Lon M,Lon S\n"
    "Øy 1,50,15,0,-4,7,30\nB,50,15,36,-4,9,0\nC,50,16,12,-4,6,0",
    "metres after the longitude": "id,lat,lon,Elev (m)\n" + BODY.replace("\n", ",3\n"),
    "merged headings": "id,Latitude,,Longitude,\n,deg,min,deg,min\n"
    "Øy 1,50,15,-4,7.5\nB,50,15.6,-4,9\nC,50,16.2,-4,6",
    "repeats": CLEAN + BODY,
}


@pytest.mark.parametrize("form", SAME)
def test_a_table_reads_the_same_however_it_is_saved(form, read):
    assert_is_the_clean_field(read(SAME[form]))


REFUSED = {
    "row 1: the numbers have no header": BODY,
    "row 1: the header .* has no longitude column": "id,lat,lomg\n" + BODY,
    "no sensors under the header": HEAD,
    "the file is empty": "\n",
    "row 3: no longitude is given": CLEAN.replace("-4.15", ""),
    "row 5: no latitude and no longitude": CLEAN + "D,,",
    "row 3: latitude 150.26 is outside": CLEAN.replace("50.26", "150.26"),
    "row 3: B .*longitude seems to have the wrong sign": CLEAN.replace("-4.15", "4.15"),
    "row 4: C .*latitude seems to have the wrong sign": CLEAN.replace("50.27", "-50.27"),
    "row 2: .*seem to be swapped": CLEAN.replace("50.25,-4.125", "-4.125,50.25"),
    "row 5: .*stands for a missing position": CLEAN + "D,0,0",
    "row 5: .*a mission of its own": CLEAN + "D,10,20",
    "row 3: 5 fields, but the header has 3": CLEAN.replace("50.26,-4.15", "50,26,-4,15"),
    "row 3: a quote is never closed": CLEAN.replace("B,", '"B,'),
    "row 2: .*only some rows have a minus": "id,lat,lon W\n" + BODY.replace("-4.15", "4.15"),
    "look like degrees": "id,y,x\n" + BODY,
    "could each be the latitude": "in_lat,out_lat,lon\n50,51,4",
    "row 2: value '1,500' could be 1500 or 1.5": "x;y;value\n0;0;1,500\n90;0;2",
    "row 3: value 'high' is not a number": "x,y,value\n0,0,1\n90,0,high",
    "row 2: radius -5 is negative": "x,y,radius\n0,0,-5",
    "row 3: depth -5 is negative": "x,y,depth\n0,0,5\n90,0,-5",
    "row 2: .*blanks do not show": "x y value depth\n0 0 20",
    "limit of 20,000": "x,y\n" + "".join(f"{n},0\n" for n in range(20_001)),
    "1,000 columns": "x,y" + ",a" * 1000 + "\n1,2",
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"\xff" * 200,
    "Save it as xlsx": b"\xd0\xcf\x11\xe0" + bytes(100),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_table_is_refused_with_file_row_and_cause(cause, read):
    with pytest.raises(InputError, match=f"s.dat.*{cause}"):
        read(REFUSED[cause])


def test_quantities_take_their_units_and_the_files_decimal_mark(read):
    first, second = read(
        "x_km;y (km);Score;Range;Depth (ft);dwell_min\n"
        "1,5;0;1.200,5;1,250;-100;2\n2;1;n/a;80 m;-999;"
    )
    assert first.position[:2] == (1500, 0)
    assert first.traits == {"value": 1200.5, "radius_m": 1.25, "depth_m": 30.48, "dwell_s": 120}
    assert second.traits == {"radius_m": 80}


def test_a_column_about_something_else_is_not_taken_for_a_sensors_own(read):
    (station,) = read("x,y,Anchor weight,Tidal range,Detection range\n0,0,300,4,250")
    assert station.traits == {"radius_m": 250}


def test_unnamed_and_like_named_stations_are_all_kept_and_reported(read, caplog):
    stations = read("id,x,y,note\n,0,0,\nS1,100,0,\n#2,200,0,a\n#2,900,0,\n")
    assert [station.name for station in stations] == ["S1 (2)", "S1", "#2", "#2 (2)"]
    for report in ("have no name", "'#2 (2)' (row 5)", "not used: 'note'"):
        assert report in caplog.text


def test_the_last_entry_of_a_repeated_station_counts(read, caplog):
    (station,) = read("id,x,y,depth\nA,0,0,20\nA,3,0,25\n")
    assert (station.position.east, station.traits) == (3, {"depth_m": 25})
    assert "merged 2 entries into 1" in caplog.text
    assert "differ" in caplog.text


def test_a_row_that_is_commented_out_and_a_far_station_are_reported(read, caplog):
    assert len(read(CLEAN + "#D,50.3,-4.2\nE,50.9,-4.1")) == 4
    assert "remarks, not as sensors: row 5" in caplog.text
    assert "row 6: E at 50.9, -4.1 is 7" in caplog.text


def test_the_user_can_choose_between_columns(read):
    (station,) = read("in_lat,out_lat,lon\n50,51,4", columns={"latitude": "OUT_LAT"})
    assert station.position.north == 51


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.active.append(["Notes on the survey"])
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return (tmp_path / "book.xlsx").read_bytes()

    return save


CELLS = [["Spring"], [], [None, "Name", "Lon", "Lat"]]
CELLS += [[None, name, *place] for name, place in zip(["Øy 1", "B", "C"], PLACES, strict=True)]


def test_a_workbook_is_read_from_the_sheet_that_has_positions(read, workbook):
    assert_is_the_clean_field(read(workbook(Moorings=CELLS)))


def test_two_sheets_of_positions_need_a_choice(read, workbook):
    data = workbook(Old=CELLS[:4], New=CELLS)
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        read(data)
    assert_is_the_clean_field(read(data, sheet="New"))


def test_a_formula_with_no_stored_result_is_not_taken_for_an_empty_cell(read, workbook):
    with pytest.raises(InputError, match=r"sheet 'A', row 2: value '=1\+1 \(not calculated"):
        read(workbook(A=[["x", "y", "value"], [0, 0, "=1+1"]]))


def test_a_damaged_workbook_is_refused(read, workbook, tmp_path):
    with pytest.raises(InputError, match="damaged"):
        read(workbook(A=CELLS)[:-200])
    with zipfile.ZipFile(tmp_path / "hollow.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook>")
    with pytest.raises(InputError, match="damaged"):
        read((tmp_path / "hollow.xlsx").read_bytes())


def test_the_reference_user_files_agree_or_are_refused(reference_data):
    folder = reference_data / "user-files"
    clean = load_mission(folder / "clean.csv").sensors
    same, bad = (sorted(folder.glob(pattern)) for pattern in ("same-*", "bad-*"))
    assert same and bad
    for path in same:
        assert load_mission(path).sensors == clean, path
    for path in bad:
        with pytest.raises(InputError, match=rf"{path.name}, row \d"):
            load_mission(path)


def test_a_real_deployment_log_loads_with_a_note_on_what_was_merged(reference_data, caplog):
    mission = load_mission(reference_data / "sensors" / "glatos_hfx_deployments.csv")
    assert len(mission.sensors) == 316
    assert "merged 937 entries into 316 sensors" in caplog.text
