import gzip

import numpy as np
import pytest

from sinrtrack.channel.mobility.route_file import fit_routes, read_routes
from sinrtrack.errors import SinrtrackError

HEADER = "ue,time_s,x_m,y_m\n"
SLOT_S = 0.001


@pytest.fixture
def read(tiny, tmp_path):
    def read(content, *overrides, num_slots=None):
        path = tmp_path / "routes"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        ues = tiny(f"ues.routes={path}", *overrides).ues
        routes, notes = read_routes(ues)
        return (routes, notes) if num_slots is None else fit_routes(routes, ues, num_slots, SLOT_S)

    return read


def floating_cars(*steps):
    body = "".join(f'<timestep time="{time}">{items}</timestep>' for time, items in enumerate(steps))
    return f'<?xml version="1.0"?>\n<fcd-export>{body}</fcd-export>'


def car(x, y, name="car", speed=10):
    return f'<vehicle id="{name}" x="{x}" y="{y}" speed="{speed}"/>'


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "10,1,7,8\n2,2,3.5,4\n2,0,1,2\n10,0,5,6\n",
        "UE;Time (s);X (m);Y (m)\r\n2;0;1;2\r\n2;2;3,5;4\r\n10;0;5;6\r\n10;1;7;8\r\n".encode("utf-16"),
        gzip.compress((HEADER + "2,0,1,2\n2,0,1,2\n2,2,3.5,4\n10,0,5,6\n10,1,7,8\n").encode()),
    ],
    ids=["unsorted", "a spreadsheet's", "gzipped, with a repeated row"],
)
def test_way_points_are_sorted_by_ue_and_time(read, content):
    (first, second), _ = read(content)
    assert (first.name, second.name, first.has_height) == ("2", "10", False)
    assert first.time_s.tolist() == [0, 2]
    assert first.position_m[:, :2].tolist() == [[1, 2], [3.5, 4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "a,0,0,0\na,0,1,0\n", "two places at 0 s"),
        (HEADER + "a,0,0,0\na,1,900,0\n", "moves at 900 m/s from 0 s"),
        (HEADER + "a,0,0,0\na,0.5,1,0\n", "lasts 0.5 s.*num_slots=500"),
        (HEADER + "a,0,0,0\na,1,east,0\n", "line 3"),
        ("ue,time_s,x_m,y_m,z_m\na,0,0,0,2\na,1,1,0,\n", "all of them, or none"),
        ("ue,x_m,y_m\na,0,0\n", "time"),
        ('<routes><vehicle id="a"/></routes>', "--fcd-output"),
        (floating_cars(car(0, 0), car(10, 0))[:-20], "let SUMO finish"),
        (floating_cars(car(2.29, 48.87), car(2.2901, 48.87)), "ues.routes_origin"),
    ],
)
def test_a_bad_file_is_refused_for_its_cause(read, content, message):
    with pytest.raises(SinrtrackError, match=message):
        read(content, num_slots=1000)


def test_short_routes_are_skipped_or_wait_only_when_asked(read):
    content = HEADER + "short,5,0,0\nshort,5.5,1,0\nlong,0,0,0\nlong,4,8,0\nstill,0,3,3\n"
    routes, _, notes = read(content, "ues.short_routes=skip", num_slots=1000)
    assert [route.name for route in routes] == ["long", "still"]
    assert routes[0].position_m[-1, 0] == 2
    assert "skipped: 1" in notes[0]
    routes, slots, _ = read(content, "ues.short_routes=wait", num_slots=0)
    assert slots == 4000
    assert (routes[0].time_s[-1], routes[0].position_m[-1, 0]) == (9, 1)


def test_sumos_vehicles_and_persons_end_where_they_are_teleported(read):
    walker = '<person id="car" x="{}" y="0" speed="1"/>'.format
    steps = car(100, 50) + walker(0), car(110, 50) + walker(1), car(400, 50) + walker(2)
    (driven, walked), notes = read(floating_cars(*steps), "ues.routes_origin=[100,50]")
    assert driven.position_m[:, :2].tolist() == [[0, 0], [10, 0]]
    assert (walked.name, len(walked.time_s)) == ("person:car", 3)
    assert "teleports" in notes[-1]


def test_longitudes_and_latitudes_become_metres(read):
    content = floating_cars(car(10, 45), car(10.0001, 45), car(10.0001, 45.0001))
    (route,), _ = read(content, "ues.routes_origin=[10,45]")
    # At 45° on WGS 84, a degree east is 78,847 m and a degree north 111,132 m.
    np.testing.assert_allclose(route.position_m[-1, :2], [7.8847, 11.1132], atol=1e-3)


@pytest.mark.parametrize("header", ["t,x,y", "Time (s),Longitude,Latitude", "time,lng,lat"])
def test_a_table_in_degrees_becomes_metres(read, header):
    content = f"{header}\n0,10,45\n2,10.0001,45.0001\n"
    (route,), notes = read(content, "ues.routes_origin=[10,45]")
    np.testing.assert_allclose(route.position_m[-1, :2], [7.8847, 11.1132], atol=1e-3)
    assert "ues.routes_crs" in notes[-1]
    with pytest.raises(SinrtrackError, match="LONGITUDE,LATITUDE"):
        read(content)
    with pytest.raises(SinrtrackError, match="over 100 km"):
        read(content, "ues.routes_origin=[45,10]")


@pytest.mark.parametrize("origin", ["[9,0]", "[500000,0]"])
def test_a_projection_scales_distances_as_it_is_defined_to(read, origin):
    pytest.importorskip("pyproj")
    content = "t,lon,lat\n0,9,0\n9,9.001,0\n"
    (route,), _ = read(content, f"ues.routes_origin={origin}", "ues.routes_crs=EPSG:32632")
    # On its central meridian, UTM shrinks distances by 0.9996.
    assert route.position_m[-1, 0] == pytest.approx(0.9996 * 6_378_137 * np.radians(0.001), abs=1e-3)
    with pytest.raises(SinrtrackError, match="not a known map projection"):
        read(content, "ues.routes_crs=EPSG:4326")


@pytest.mark.parametrize(
    ("name", "start", "end"),
    [
        ("time_ms", 500, 2500),
        ("GPS time [ms]", 500, 2500),
        ("timestamp", "2024-05-01T08:00:59Z", "2024-05-01T08:01:01Z"),
    ],
)
def test_times_may_be_in_other_units_or_dates(read, name, start, end):
    (route,), _ = read(f"{name},x,y\n{start},0,0\n{end},9,0\n")
    assert route.duration_s == pytest.approx(2)


@pytest.mark.parametrize(("name", "from_ground"), [("Height (m)", True), ("altitude", False), ("z", False)])
def test_heights_are_read_and_other_columns_named(read, caplog, name, from_ground):
    (route,), _ = read(f"t,x,y,{name},battery\n0,0,0,25,99\n1,9,0,26,98\n")
    assert (route.position_m[:, 2].tolist(), route.from_ground) == ([25, 26], from_ground)
    assert "ignored: battery." in caplog.text


def test_no_slip_adds_a_ue_unnoticed(read, caplog):
    walk = HEADER + "bus,0,0,0\nbus,1,9,0\n"
    routes, notes = read(walk + "Sum,1,9,0\n")
    assert (len(routes), notes[-1][-4:]) == (1, "Sum.")
    with pytest.raises(SinrtrackError, match="'bus' and 'Bus'"):
        read(walk + "Bus,2,18,0\n")
    read(walk + "bsu,2,18,0\n")
    assert "stand still: bsu." in caplog.text


@pytest.mark.parametrize("step_s", [0.1, 0.01])
@pytest.mark.parametrize("speed", ["10", "nan"])
def test_a_lane_change_is_no_dash(read, step_s, speed):
    time_s = np.arange(0, 5, step_s)
    steps = (f'<timestep time="{t:.2f}">{car(10 * t, 3.2 * (t > 2), speed=speed)}</timestep>' for t in time_s)
    (route,), _ = read(f"<fcd-export>{''.join(steps)}</fcd-export>")
    assert (route.legs_m / step_s).max() == pytest.approx(np.hypot(10, 3.2 / 3))
    np.testing.assert_allclose(route.position_m[[0, -1], :2], [[0, 0], [10 * time_s[-1], 3.2]], atol=1e-9)


def test_sumos_table_has_vehicles_persons_and_empty_steps(read):
    header = "timestep_time;vehicle_id;vehicle_x;vehicle_y;person_id;person_speed;person_x;person_y\n"
    rows = "0;;;;;;;\n1;v;0;5;;;;\n1;;;;p;1;0;0\n2;v;9;5;;;;\n2;;;;p;0;30;0\n3;;;;p;0;30;0\n"
    (driven, waiting), _ = read(header + rows)
    assert driven.position_m[:, :2].tolist() == [[0, 5], [9, 5]]
    assert waiting.duration_s == 2, "a person's jump to a waiting place is no teleport"
