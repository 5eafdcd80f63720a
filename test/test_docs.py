"""The manual's links lead somewhere, and its index and its commands are those of the product."""

import re
from pathlib import Path

import pytest

from amcts_ros.cli.main import amcts
from amcts_ros.mission import load_mission
from amcts_ros.mission.io.scenario import load_scenario, read_order
from amcts_ros.mission.orders import Amendment

ROOT = Path(__file__).parents[1]
INDEX = ROOT / "docs" / "README.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def links_of(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose_of(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    dead = [
        f"{path.name}#{anchor}"
        for path, anchor in links_of(page)
        if not path.exists() or (anchor and anchor not in anchors_of(path))
    ]
    assert dead == []


def test_the_index_lists_every_page():
    assert set(PAGES[1:]) - {path for path, _ in links_of(INDEX)} == {INDEX}


@each_page
def test_every_command_and_option_shown_exists(page):
    text = page.read_text("utf-8").replace("\\\n", " ")
    for name, rest in re.findall(r"(?:^\s*|`)amcts ([a-z]+)([^`#&\n]*)", text, re.M):
        command = amcts.get_command(None, name)
        assert command, name
        known = {"--help", *(o for p in command.params for o in (*p.opts, *p.secondary_opts))}
        assert set(re.findall(r" (--[a-z-]+)", rest.partition("--ros-args")[0])) <= known, name


def test_the_page_on_orders_shows_every_kind_and_a_scenario_that_loads(tmp_path):
    page, mission = (ROOT / "docs" / "orders.md").read_text("utf-8"), load_mission("demo")
    examples = re.findall(r"^\| `(\w+: .*?)` \|", page, re.M)
    assert {read_order(text, mission).kind for text in examples} == set(Amendment.model_fields)
    (scenario := tmp_path / "scenario.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    assert load_scenario(scenario, mission).events
