import math

import pytest
from browser import CHROMIUM, LAPTOP, PHONE, TABLET, chromium, on_screen, open_tab
from operator_hands import choose, command, confirm
from playwright.sync_api import expect

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
expect.set_options(timeout=20_000)

MARKUP = '<img src=x onerror="window.ran=1">'
ORIGIN = {"latitude": 43.1, "longitude": -70.1}


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def show_after(tab, boat, seconds):
    boat.fly_for(seconds)
    tab.evaluate("refresh()")


def test_every_order_is_given_by_pointing_and_a_grave_one_asks_first(browser, start_boat):
    boat = start_boat(origin=ORIGIN)
    tab = open_tab(browser, boat.console.link)
    command(tab, "auv_2", "Hold")
    confirm(tab)
    assert "token" not in tab.url
    show_after(tab, boat, 300 - boat.world.now_s)
    command(tab, "auv_1", "Recall")
    expect(tab.locator("dialog .consequence")).to_contain_text("cannot be sent out again")
    tab.keyboard.press("Enter")  # which cancels
    assert boat.state["waiting"] == []
    choose(tab, (600, 700), "Add a task here")
    confirm(tab, id=MARKUP, value=5)
    choose(tab, (-1200, 1100), "Close it")
    confirm(tab)
    choose(tab, (1500, 900), "Change its value")
    confirm(tab, value=3)
    choose(tab, (0, 1400), "Move it")
    tab.mouse.click(*on_screen(tab, (300, 1000)))
    confirm(tab)
    choose(tab, (-600, -900), "Draw a keep-out from here")
    for corner in ((-300, -900), (-400, -1200)):
        tab.mouse.click(*on_screen(tab, corner))
    tab.click("text=Finish")
    confirm(tab)
    choose(tab, (900, -700), "Move the boat here")
    confirm(tab)
    for vehicle, label in (("auv_1", "Recall"), ("auv_2", "Launch")):
        command(tab, vehicle, label)
        confirm(tab)
    expect(tab.locator("#orders")).to_contain_text("launch auv_2 · waits for the station")
    show_after(tab, boat, 300)
    expect(tab.locator("#orders .done")).to_have_count(9)

    mission = boat.world.problem.mission
    assert [sensor.value for sensor in mission.sensors] == [1, 3, 1, 0, 1, 1, 1, 5]
    places = [(s.x, s.y) for s in (mission.sensors[-1], mission.sensors[2])]
    places += [mission.stations[0].position, mission.keep_outs[0].outline[2]]
    pointed = [(600, 700), (300, 1000), (900, -700), (-400, -1200)]
    assert max(map(math.dist, places, pointed)) < 15  # two pixels
    assert boat.world.tracks[2].launched_s > 300
    assert MARKUP in tab.inner_text("#orders") and tab.evaluate("window.ran ?? 0") == 0
    assert not tab.faults
    assert all(url.startswith(boat.console.address.url) for url in tab.asked)


def test_a_vehicle_is_added_and_a_rejection_is_shown_in_the_form(browser, start_boat):
    boat = start_boat()
    tab = open_tab(browser, boat.console.address.url)
    choose(tab, (500, 500), "Add a vehicle here")
    for token, name, fault in [
        ("wrong", "auv_3", "need the token"),
        (boat.console.token, "auv_0", "named 'auv_0'"),
    ]:
        tab.fill("dialog [name=token]", token)
        tab.fill("dialog [name=id]", name)
        tab.click("dialog .go")
        expect(tab.locator("dialog .refused")).to_contain_text(fault)
    confirm(tab, id="guest")
    boat.world.give = lambda order: None  # the world has no such vehicle to fly
    show_after(tab, boat, 61)
    expect(tab.locator("[data-vehicle=guest]")).to_contain_text("never heard")


@pytest.mark.parametrize("size", [LAPTOP, TABLET, PHONE])
def test_silence_raises_an_alarm_at_any_size(browser, start_boat, size):
    boat = start_boat(fail="auv_0@1500s")
    boat.fly_until(1590)
    tab = open_tab(browser, boat.console.link, size)
    expect(tab.locator("#alarms")).to_contain_text("auv_0 is overdue")
    show_after(tab, boat, 300)
    expect(tab.locator("#alarms .grave")).to_contain_text("auv_0 is presumed lost")
    assert tab.locator(".marker.lost").count() == 1
    assert tab.evaluate("document.documentElement.scrollWidth") == size[0]
    assert tab.locator("#map").bounding_box()["height"] > 250
    tab.click("#alarms >> text=Seen")
    assert tab.inner_text("#alarms") == "" and not tab.faults


def test_the_page_survives_a_reload_and_a_restart_of_the_station(browser, start_boat):
    boat = start_boat(restart="boat@600s+60s")
    tab = open_tab(browser, boat.console.link)
    boat.fly_until(300)
    command(tab, "auv_0", "Recall")
    confirm(tab)
    show_after(tab, boat, 200)
    expect(tab.locator("#orders .done")).to_have_count(1)
    before = tab.inner_text("#orders")
    boat.console.close()
    expect(tab.locator("#alarms")).to_contain_text("The station has not answered")
    boat.open(boat.console.address.port)
    show_after(tab, boat, 300)
    expect(tab.locator("#alarms")).to_be_empty()
    tab.reload()
    command(tab, "auv_1", "Recall")
    assert tab.inner_text("#orders") == before
    confirm(tab)
    boat.fly_for(61)
    assert [entry["number"] for entry in boat.log] == [1, 2]
