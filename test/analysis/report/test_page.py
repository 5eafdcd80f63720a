import pytest
from browser import CHROMIUM, LAPTOP, PHONE, TABLET, chromium, on_screen, open_tab
from flights import QUICK, debrief_of, fly, write
from harbour import BOAT, harbour, scenario

from amcts_ros.analysis.report.folder import save_report
from amcts_ros.core.geodesy import LocalFrame, Origin
from amcts_ros.mission import Mission, load_mission

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

MARKUP = '</script><!--<img src=x onerror="window.ran=1">{{ 1 }} & "q"'
OVERFLOWING = """[...document.querySelectorAll('html, #fleet, .table')]
    .filter(e => e.scrollWidth > e.clientWidth).length"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def flight(small_mission):
    document = small_mission(QUICK | {"link.drop": 0.5, "link.missed_heartbeats": 2}).model_dump()
    document["name"] = document["sensors"][0]["id"] = document["keep_outs"][0]["name"] = MARKUP
    document["origin"] = {"latitude": 43.1, "longitude": -70.1}
    return fly(Mission.model_validate(document), "auv_1@1500s")


@pytest.fixture(scope="module")
def debrief(flight, tmp_path_factory):
    return debrief_of(write(tmp_path_factory.mktemp("run") / "<b>bag", flight.published))


@pytest.fixture(scope="module")
def address(debrief, tmp_path_factory):
    return save_report(debrief, tmp_path_factory.mktemp("report")).as_uri()


@pytest.fixture
def show(browser, address):
    yield lambda fragment="", size=LAPTOP: open_tab(browser, address + fragment, size)
    for context in browser.contexts:
        faults = context.pages[0].faults
        context.close()
        assert not faults


def column(tab, table, number):
    return tab.locator(f"{table} td:nth-child({number})").all_text_contents()


@pytest.mark.parametrize("size", [LAPTOP, TABLET, PHONE])
def test_the_page_fits_the_screen_and_fetches_nothing(show, address, size):
    tab = show(size=size)
    play = tab.locator("#play").bounding_box()
    assert play["y"] + play["height"] <= size[1] or size is PHONE  # whose title is very long here
    tab.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    tab.wait_for_selector("#sensors table")
    assert tab.evaluate(OVERFLOWING) == 0
    assert tab.evaluate("byId('fleet').scrollHeight - byId('fleet').clientHeight") == 0
    assert tab.asked == [address]


def test_the_page_shows_the_runs_figures_and_marks_the_worst_link(show, flight, debrief):
    tab, declared = show(), flight.result.losses_declared
    assert f"{flight.result.coverage:.1%}" in tab.inner_text("#figures")
    assert "auv_1 lost at 0:25:00" in tab.inner_text("#losses")
    assert column(tab, "#declarations", 4) == ["wrong" if d.wrong else "right" for d in declared]
    worst = max(debrief.links, key=lambda link: link.loss)
    said = f"auv_{worst.sender} to auv_{worst.receiver}: {worst.loss:.1%}"
    assert said in tab.inner_text("#links-lead")
    assert (tab.locator(".cell").count(), tab.locator(".cell.worst").count()) == (12, 1)


def test_the_missed_sensors_are_listed_with_their_places_and_sort(show, flight):
    tab, mission = show(), flight.result.mission
    missed = [s for s in mission.sensors if s.id not in flight.result.collected()]
    assert column(tab, "#missed", 1) == [sensor.id for sensor in missed]
    latitude, _ = LocalFrame(mission.origin).to_geographic(missed[0].x, missed[0].y)
    assert column(tab, "#missed", 2)[0] == f"{latitude:.5f}° N"
    for _ in range(2):
        tab.click("#missed th >> text=Latitude")
    by_name = {sensor.id: sensor.y for sensor in missed}
    north = [by_name[name] for name in column(tab, "#missed", 1)]
    assert north == sorted(north, reverse=True)


@pytest.mark.parametrize("origin", [(43.1, -70.1), (-17, 179.999), (78.9, 11.9)])
def test_the_chart_converts_positions_as_the_mission_does(show, origin):
    frame, tab = LocalFrame(Origin(latitude=origin[0], longitude=origin[1])), show()
    ours, point = f"new LocalFrame({frame.origin.model_dump_json()})", [140e3, -90e3]
    place = list(frame.to_geographic(*point))
    latitude, longitude = tab.evaluate(f"{ours}.toGeographic({point})")
    assert [latitude, (longitude + 180) % 360 - 180] == pytest.approx(place, abs=1e-7)
    assert tab.evaluate(f"{ours}.toLocal({place})") == pytest.approx(point, abs=0.01)


def test_the_slider_and_the_address_follow_each_other(show, flight):
    tab = show("#t=1499.9")
    assert tab.inner_text("#clock") == "0:24:59" and "lost" not in tab.inner_text("#fleet")
    tab.fill("#time", "1500")
    assert tab.inner_text("#now-coverage") == f"{flight.result.coverage_at(1500):.1%}"
    assert tab.inner_text("#fleet .lost").split() == ["auv_1", "lost"]
    assert tab.locator(".marker.lost").count() == 1
    tab.wait_for_url("**#t=0:25:00")
    tab.evaluate("location.hash = '#t=15:00'")
    tab.wait_for_selector("#clock >> text=0:15:00")


def test_play_starts_again_from_launch_and_pause_stops(show):
    tab = show()
    soon = "new Promise(done => setTimeout(() => requestAnimationFrame(() => done(view.time)), 99))"
    assert tab.evaluate("byId('play').click(), view.time") < 60
    assert tab.evaluate(soon) > 10 and tab.inner_text("#play") == "Pause"
    paused_at = tab.evaluate("byId('play').click(), view.time")
    assert tab.evaluate(soon) == paused_at and tab.inner_text("#play") == "Play"


def test_each_control_changes_the_map(show):
    tab, pictures = show("#t=700"), set()
    for control in ("#play >> xpath=/..", "#show-plans", "#fleet button", "#losses button"):
        tab.locator(control).first.dispatch_event("click")
        pictures.add(tab.evaluate("JSON.stringify(chart.scene)"))
    assert len(pictures) == 4


def test_a_tip_gives_a_sensors_whole_history_and_follows_the_time(show, flight):
    sunk = flight.result.vehicles[1]
    sensor = next(s for s in flight.result.mission.sensors if s.id in sunk.read)
    tab = show("#t=1499")
    tab.mouse.move(*on_screen(tab, (sensor.x, sensor.y)))
    now = tab.inner_text("#tip").splitlines()[2]
    assert now.startswith("Now: read (") and "auv_1" in now
    tab.evaluate("seek(1500)")
    _, _, now, *history = tab.inner_text("#tip").splitlines()
    assert "auv_1" not in now and "0:25:00 went down with auv_1" in history
    assert any(line.endswith("read by auv_1") for line in history)


def test_names_from_users_files_stay_text(show, flight):
    tab, sensor = show("#t=0"), flight.result.mission.sensors[0]
    for point in ((sensor.x, sensor.y), (700, 600)):
        tab.mouse.move(*on_screen(tab, point))
        assert MARKUP in tab.inner_text("#tip")
    assert tab.inner_text("h1") == MARKUP and "<b>bag" in tab.inner_text("footer")
    assert tab.evaluate("[document.images.length, window.ran ?? 0]") == [0, 0]


def test_a_sea_bag_cut_on_deck_still_makes_a_page_that_says_so(browser, small_mission, tmp_path):
    dive = fly(small_mission(QUICK), clocks=[0, 0, 0, 0])
    bag = write(tmp_path / "bag", dive.aboard(0)[:30])
    (bag / "metadata.yaml").unlink()
    tab = open_tab(browser, save_report(debrief_of(bag), tmp_path).as_uri())
    assert not tab.faults
    assert "no bag of auv_1" in tab.inner_text("#inferred")
    assert "metadata.yaml" in tab.inner_text("#warnings")


def report_of(browser, folder, *events, fail="", **keys):
    mission = load_mission(harbour(folder, planner={"iterations": 100}, **keys))
    flight = fly(mission, fail, scenario=scenario(folder, *events))
    page = save_report(debrief_of(write(folder / "bag", flight.published)), folder)
    return open_tab(browser, page.as_uri()), flight.result


def test_orders_stations_and_contact_are_shown_as_they_were_at_the_time(browser, tmp_path):
    events = [
        {"at_s": 300, "add_sensor": {"id": "new", "x": 400, "y": 400}},
        {"at_s": 400, "move_recovery": [300, 0]},
        {"at_s": 500, "close_sensor": "s4"},
    ]
    keys = {"link": {"range_m": 1200}, "stations": [BOAT | {"offload_s": 0}]}
    tab, result = report_of(browser, tmp_path, *events, fail="auv_0@200s", **keys)
    assert column(tab, "#orders", 3) == [given.title for given in result.orders]
    assert column(tab, "#orders", 5) == 3 * ["auv_0"]
    assert "2 vehicles and boat noticed" in tab.inner_text("#losses")
    assert f"Delivered\n{result.summary()['offloaded']:.1%}" in tab.inner_text("#figures")
    assert tab.input_value("#listener") == "boat"
    assert all(tab.locator(f"#contact .contact{n}").count() for n in range(4))
    shown = """[chart.scene.sensors.length, chart.scene.sensors[4].state == 'closed',
        chart.scene.markers.find(marker => marker.kind == 'station').at]"""
    assert tab.evaluate(shown) == [8, True, [300, 0]]
    assert tab.evaluate(f"seek(299), {shown}") == [7, False, [0, 0]] and not tab.faults


def test_a_survey_shows_its_lanes_and_in_the_end_its_swaths_and_gaps(browser, tmp_path):
    survey = {"id": "bay", "outline": [[0, 100], [900, 100], [900, 700], [0, 700]], "swath_m": 100}
    keys = {
        "sensors": [{"id": "s", "x": 0, "y": -200}],
        "surveys": [survey],
        "vehicle": {"budget": {"distance_m": 3000}},
    }
    tab, result = report_of(browser, tmp_path, vehicles=2, fail="auv_0@900s", **keys)
    assert f"bay: {result.surveys[0].seen:.1%} seen" in tab.inner_text("#surveys")
    gaps_m2 = [int(size[:-3].replace(",", "")) for size in column(tab, "#surveys", 4)]
    assert sum(gaps_m2) / (900 * 600) == pytest.approx(1 - result.surveys[0].seen, abs=0.005)
    assert tab.evaluate("chart.scene.patches.length") > len(gaps_m2)
    assert tab.evaluate("seek(950), chart.scene.sensors.filter(sensor => sensor.strip).length") > 5
    assert not tab.faults
