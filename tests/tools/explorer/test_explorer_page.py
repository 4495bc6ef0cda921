"""The explorer in a real browser. Any message on its console fails a test."""

import os
import re
import subprocess

import pytest
from conftest import BUILD, until
from playwright.sync_api import expect
from support.explorer import Explorer
from support.graphs import random_edges
from support.office import feed, incidents, ordinary, renamed

SCANNER = "-<img src=x onerror=alert(1)>'$(touch oops)#&%"
STRANGER = "</svg><script>alert(2)</script>\u202e"
SHOWN_STRANGER = "</svg><script>alert(2)</script>\\u{202e}"
expect.set_options(timeout=60_000)


@pytest.fixture
def office(tool):
    days = {day: renamed(renamed(rows, "10.0.1.3", SCANNER), "stranger", STRANGER) for day, rows in incidents().items()}
    feed(tool, days, "--directed")
    tool.run("refresh", "g.db", "--depth", 2)
    tool.run("kind", "g.db", "srv-*", "<b>server")
    return tool


def panel(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title))


def settle(page):
    expect(page.locator("main section").first).to_be_visible()
    expect(page.locator("[aria-busy]")).to_have_count(0)
    assert page.locator("main img, main script, main b, [role=alert]").count() == 0


def run_commands(page, tool):
    """Pastes each command that the view shows into a shell."""
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
    lines = page.locator("pre").all_text_contents()
    printed = [subprocess.check_output(["bash", "-c", line], cwd=tool.folder, env=environment) for line in lines]
    assert lines and not (tool.folder / "oops").exists()
    return {line.split()[1]: text.decode().splitlines()[1:] for line, text in zip(lines, printed, strict=True)}


def test_from_an_alert_to_its_node_to_a_comparison(office, page):
    page.goto(Explorer(office).address)
    settle(page)
    assert page.url.endswith("#alerts") and len(run_commands(page, office)["alerts"]) == 4
    assert page.locator("tbody td:first-child").all_text_contents() == ["thief", "10.0.1.5", SHOWN_STRANGER, SCANNER]

    page.get_by_role("link", name=SCANNER).click()
    expect(page.locator("h1")).to_have_text(SCANNER)
    settle(page)
    expect(panel(page, "Its role now")).to_contain_text("The role has")
    expect(panel(page, "Its alerts")).to_contain_text("role: contacted 3")
    edges = panel(page, "Its neighbourhood")
    expect(edges).to_contain_text(re.compile(r"\+ 3\d gained"))
    expect(edges.locator("svg a", has_text=re.compile(r"\+ → \d+ nodes like 10\.0\.1\.")).first).to_be_visible()
    printed = run_commands(page, office)
    nearest = panel(page, "Nodes like it").locator("tbody td:nth-child(2)").all_text_contents()
    assert nearest == [line.split("\t")[1] for line in printed["nearest"]]
    assert panel(page, "Its history").locator("svg a").count() == len(printed["history"])

    page.get_by_role("link", name="Compare with").first.click()
    expect(page.locator("#distance")).to_have_text(nearest[0])
    page.reload()
    settle(page)
    assert sum(int(line.split("\t")[2]) for line in run_commands(page, office)["explain"]) == int(nearest[0])
    page.get_by_label("At", exact=True).select_option("")
    expect(page.get_by_role("heading", name="Why they differ", exact=True)).to_be_visible()
    for field, node in (("First node", "10.0.1.1"), ("Second node", "10.0.1.2")):
        page.get_by_label(field).fill(node)
        page.keyboard.press("Enter")
        expect(page.locator("h2").get_by_text(node, exact=True)).to_be_visible()
    page.locator("svg a", has_text="Compare these two").first.locator("text").click()
    expect(panel(page, "Why they differ")).to_contain_text("at depth 1")
    page.go_back()
    expect(page.locator("#distance")).to_have_text(office.out("distance", "g.db", "10.0.1.1", "10.0.1.2").strip())


def test_a_node_that_has_left_and_its_lost_edges(office, page):
    page.goto(Explorer(office).address)
    page.get_by_role("link", name=SHOWN_STRANGER).click()
    expect(panel(page, "Its role now")).to_contain_text("not in the present graph")
    settle(page)
    assert len(run_commands(page, office)["nearest"]) == 10
    page.get_by_label("Period", exact=True).select_option("2026-01-18")
    expect(panel(page, "Its neighbourhood")).to_contain_text("20 lost")
    settle(page)
    assert page.locator("path.lost").count() > 0 == page.locator("path.gained").count()


def test_the_map_by_pointer_and_by_keyboard(office, page):
    page.goto(Explorer(office).address + "#map")
    settle(page)
    assert len(run_commands(page, office)["embed"]) == office.size()[0]
    page.get_by_label("Find on the map").fill(SCANNER)
    page.keyboard.press("Enter")
    expect(page.locator(".hover")).to_contain_text(SCANNER)
    canvas = page.locator("canvas")
    canvas.hover(position={"x": 2, "y": 2})
    expect(page.locator(".hover")).to_be_empty()
    canvas.hover()
    expect(page.locator(".hover")).to_contain_text(SCANNER)
    before = canvas.screenshot()
    page.mouse.wheel(0, -400)
    until(lambda: canvas.screenshot() != before)
    page.get_by_label("Colour").focus()
    page.get_by_label("Colour").select_option("kind")
    expect(page.get_by_role("button", name="<b>server")).to_be_visible()
    expect(page.get_by_label("Colour")).to_be_focused()
    canvas.focus()
    for key in ("+", "ArrowLeft", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("h1")).to_have_text(SCANNER)
    page.keyboard.press("/")
    page.keyboard.type("pro")
    expect(page.locator("header option")).to_have_attribute("value", "proxy")
    page.keyboard.type("xy\n")
    expect(page.locator("h1")).to_have_text("proxy")
    settle(page)


def test_without_snapshots_it_opens_on_the_inventory_and_notices_commits(karate, page):
    page.goto(Explorer(karate).address)
    expect(page.locator("svg.matrix")).to_be_visible()
    light = page.screenshot()
    page.emulate_media(color_scheme="dark")
    assert page.screenshot() != light
    page.get_by_role("link", name="Alerts").click()
    expect(page.locator("main")).to_contain_text("roledb snapshot g.db first")
    karate.run("add", "g.db", 1, "new", "--relabel", "later")
    page.get_by_role("button", name="Show them").click()
    expect(page.locator("header")).to_contain_text("35 nodes")


def test_without_alerts_from_the_inventory_to_a_role_to_a_node(tool, page):
    feed(tool, {day: renamed(ordinary(day), "backup", SCANNER) for day in range(8)}, "--directed")
    role_of = dict(tool.rows("inventory", "g.db")[1:])
    tool.run("inventory", "g.db", "--name", f"{role_of['10.0.1.1']}={STRANGER}")
    tool.run("add", "g.db", "odd", "odder")
    page.goto(Explorer(tool).address)
    settle(page)
    assert page.url.endswith("#inventory")
    roles = tool.json("inventory", "g.db", "--flows")
    assert page.locator("table.roles tbody tr").count() == len(roles["roles"])
    assert page.locator("svg.matrix g").count() == len({(f["source_role"], f["target_role"]) for f in roles["flows"]})
    expect(page.locator("main")).to_contain_text("2 nodes without a role")
    assert run_commands(page, tool)["inventory"]

    page.locator("table.roles").get_by_role("link", name=SHOWN_STRANGER, exact=True).click()
    expect(page.locator("h1")).to_have_text(SHOWN_STRANGER)
    settle(page)
    expect(panel(page, "Flows from it")).to_contain_text("dns")
    panel(page, "Its members").get_by_role("link", name="10.0.1.1", exact=True).click()
    expect(panel(page, "Its role now")).to_contain_text(SHOWN_STRANGER)
    page.get_by_role("link", name="Inventory", exact=True).click()
    page.get_by_label("Radius").select_option("0.75")
    coarse = len(tool.json("inventory", "g.db", "--radius", 0.75)["roles"])
    expect(page.locator("main")).to_contain_text(f"{coarse} roles found")


def test_an_inventory_of_hundreds_of_roles_stays_short(tool, page):
    tool.run("ingest", "g.db", "-", "--directed", stdin=random_edges(900, 2000))
    tool.run("inventory", "g.db", "--radius", 0.2, "--save")
    roles = tool.json("inventory", "g.db")["roles"]
    assert len(roles) > 200
    page.goto(Explorer(tool).address)
    settle(page)
    assert page.locator("table.roles tbody tr").count() == 20
    assert page.locator("svg.matrix .cell").count() == 28 * 28
    page.get_by_role("button", name="Show more").click()
    assert page.locator("table.roles tbody tr").count() == 80
    page.get_by_label("Search the roles").fill(roles[-1]["name"])
    page.locator("table.roles").get_by_role("link", name=roles[-1]["name"], exact=True).click()
    expect(panel(page, "Its members")).to_contain_text(roles[-1]["examples"][0])


def test_errors_say_what_to_do(karate, page):
    explorer = Explorer(karate)
    page.goto(explorer.address + "#node?id=341")
    expect(page.get_by_role("alert")).to_contain_text('no node "341" in g.db')
    expect(page.locator("main")).to_contain_text("Type a name or the start of an id")
    page.goto(explorer.address + "#compare?a=1&b=2&depth=99")
    expect(panel(page, "Why they differ")).to_contain_text("The Depth menu")
    explorer.process.terminate()
    expect(page.locator("#news")).to_contain_text("Start it again")
    # The browser itself reports each request that fails.
    page.trouble = [line for line in page.trouble if not line.startswith("Failed to load resource")]


def test_a_slow_call_shows_and_is_cancelled_when_the_user_moves_on(tool, page):
    tool.run("ingest", "g.db", "-", "--depth", 0, stdin=random_edges(5000, 100_000))
    explorer = Explorer(tool, "--time-limit", 0)
    with page.expect_request("**/api/Nearest") as sent:
        page.goto(explorer.address + "#node?id=1&depth=6")
    call = sent.value.headers["x-call"]
    expect(panel(page, "Its neighbourhood")).to_contain_text("edges")
    expect(panel(page, "Nodes like it").get_by_role("progressbar")).to_be_visible()
    until(lambda: explorer.state(call)["state"] == "running")
    with page.expect_request(f"**/calls/{call}/cancel"):
        page.get_by_role("link", name="Alerts").click()
    until(lambda: explorer.state(call)["state"] == "unknown")
