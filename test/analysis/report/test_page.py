import pytest
from browser import CHROMIUM, Browser
from flights import QUICK, debrief_of, fly, write

from amcts_ros.analysis.report.folder import save_report
from amcts_ros.mission import Mission

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

MARKUP = '</script><!--<img src=x onerror="window.ran=1">$title & "q"'
SEEK = "(s => {{ s.value = {}; s.dispatchEvent(new Event('input')) }})(byId('time'))"
PICTURE = "byId('map').toDataURL()"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    opened = Browser(tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


@pytest.fixture(scope="module")
def flight(small_mission):
    document = small_mission(QUICK | {"link.drop": 0.5, "link.missed_heartbeats": 2}).model_dump()
    document["name"] = document["sensors"][0]["id"] = document["keep_outs"][0]["name"] = MARKUP
    return fly(Mission.model_validate(document), "auv_1@1500s")


@pytest.fixture(scope="module")
def page(flight, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    return save_report(debrief_of(write(folder / "<b>bag", flight.published)), folder)


def faults(browser):
    return browser.reported("Runtime.exceptionThrown", "Log.entryAdded")


@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_fits_the_screen_has_no_fault_and_fetches_nothing(browser, page, width):
    browser.open(page, width)
    browser.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    assert browser.evaluate("document.documentElement.scrollWidth") == width
    assert browser.evaluate("byId('map').clientWidth") > 300
    assert not faults(browser)
    asked = [event["request"]["url"] for event in browser.reported("Network.requestWillBeSent")]
    assert [url for url in asked if not url.startswith("data:")] == [page.as_uri()]


def test_the_page_shows_the_runs_figures(browser, page, flight):
    browser.open(page)
    declared = flight.result.losses_declared
    assert f"{flight.result.coverage:.1%}" in browser.text("#figures")
    assert "auv_1 lost at 0:25:00" in browser.text("#losses")
    verdicts = (
        "[...document.querySelectorAll('#declarations td:nth-child(4)')].map(c => c.textContent)"
    )
    assert browser.evaluate(verdicts) == ["wrong" if made.wrong else "right" for made in declared]
    assert browser.evaluate("document.querySelectorAll('#matrix .cell').length") == 12
    assert browser.evaluate("document.querySelectorAll('.mark.wrong').length") > 0


def test_the_slider_moves_the_map_and_the_figures(browser, page, flight):
    browser.open(page, fragment="#t=1499")
    before = browser.evaluate(PICTURE)
    assert browser.text("#now-coverage") == f"{flight.result.coverage_at(1499):.1%}"
    assert "lost" not in browser.text("#fleet")
    browser.evaluate(SEEK.format(1500))
    assert browser.text("#clock") == "0:25:00"
    assert browser.text("#now-coverage") == f"{flight.result.coverage_at(1500):.1%}"
    assert browser.text("#fleet .lost").split() == ["auv_1", "lost"]
    assert browser.evaluate(PICTURE) != before


def test_play_starts_again_from_launch_and_pause_stops(browser, page):
    browser.open(page)
    frames = (
        "new Promise(done => setTimeout(() => requestAnimationFrame(() => done(view.time)), 150))"
    )
    assert browser.evaluate("byId('play').click(), view.time") < 60
    assert browser.evaluate(frames) > 10 and browser.text("#play") == "Pause"
    paused_at = browser.evaluate("byId('play').click(), view.time")
    assert browser.evaluate(frames) == paused_at and browser.text("#play") == "Play"


@pytest.mark.parametrize("control", ["#show-plans", "#fleet button", "#losses button"])
def test_each_control_changes_the_map(browser, page, control):
    browser.open(page, fragment="#t=700")
    before = browser.evaluate(PICTURE)
    browser.evaluate(f"document.querySelector({control!r}).click()")
    assert browser.evaluate(PICTURE) != before and not faults(browser)


def test_names_from_users_files_stay_text(browser, page):
    browser.open(page, fragment="#t=0")
    x, y = browser.evaluate(
        "(({x, y}, [dx, dy]) => [x + dx, y + dy])"
        "(canvas.getBoundingClientRect(), chart.at(...data.sensors[0].slice(1, 3)))"
    )
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
    assert browser.text("h1") == MARKUP and MARKUP in browser.text("#tip")
    assert "<b>bag" in browser.text("footer")
    assert browser.evaluate("[document.images.length, window.ran ?? 0]") == [0, 0]


def test_a_sea_bag_cut_on_deck_still_makes_a_page_that_says_so(browser, small_mission, tmp_path):
    dive = fly(small_mission(QUICK), clocks=[0, 0, 0, 0])
    bag = write(tmp_path / "bag", dive.aboard(0)[:30])
    (bag / "metadata.yaml").unlink()
    browser.open(save_report(debrief_of(bag), tmp_path))
    assert not faults(browser)
    assert "no bag of auv_1" in browser.text("#inferred")
    assert "metadata.yaml" in browser.text("#warnings")
