"""What an operator does at the console, in a tab that `browser.open_tab` opened."""

from browser import on_screen
from playwright.sync_api import expect


def choose(tab, point, label):
    """Point at the chart, and pick from the menu."""
    tab.wait_for_selector("#fleet li")
    tab.mouse.click(*on_screen(tab, point))
    tab.locator("#menu").get_by_role("button", name=label, exact=True).click()


def command(tab, vehicle, label):
    tab.locator(f"[data-vehicle={vehicle}]").get_by_role("button", name=label, exact=True).click()


def confirm(tab, **fields):
    for name, value in fields.items():
        tab.fill(f"dialog [name={name}]", str(value))
    tab.click("dialog .go")
    expect(tab.locator("dialog")).to_be_hidden(timeout=30_000)
