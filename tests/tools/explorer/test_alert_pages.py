"""The page of an alert, in the explorer and in the nightly report, in a real browser and with hostile names."""

import csv
import io
import os
import subprocess

import pytest
from conftest import BUILD
from playwright.sync_api import expect
from support.explorer import Explorer
from support.office import PCS, feed, office, renamed, report, sweep

INTRUDER = "-<img src=x onerror=alert(1)> '$(touch oops)#&%\u202e"
NAME = "</svg><script>alert(2)</script>"
VAULT = [("backup", "vault", "files", 30), ("vault", "dns", "dns", 9), ("vault", "tapes", "scsi", 9)]
expect.set_options(timeout=60_000)


@pytest.fixture
def alerted(tool):
    weekly = [(PCS[9], "tapes", "rdp", 2)]
    extra = {9: weekly, 14: sweep(PCS[3]), 15: [(PCS[5], "proxy", "web", 9000)], 16: weekly}
    extra[17] = [(PCS[7], "vault", "<i>", 1)]
    days = {day: renamed(rows + VAULT, PCS[7], INTRUDER) for day, rows in office(19, extra).items()}
    names = io.StringIO()
    csv.writer(names).writerows([("node", "name"), ("vault", NAME), (PCS[5], "Reception")])
    tool.write("names.csv", names.getvalue())
    feed(tool, days, "--directed", "--names", "names.csv")
    return tool


def paste(tool, command):
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
    subprocess.run(["bash", "-c", command], cwd=tool.folder, env=environment, check=True, capture_output=True)
    assert not (tool.folder / "oops").exists()


def lines_of(fan):
    """The number of lines that stand for the edges behind the alert, and the width of the broadest."""
    paths = fan.locator("path.hot").all()
    return (
        sum(path.get_attribute("d").count("M") for path in paths),
        max(float(path.get_attribute("stroke-width")) for path in paths),
    )


def assert_shapes(contact, flood, scan):
    assert contact[0] == flood[0] == 1 and scan[0] > 20 and flood[1] > 5 * max(contact[1], scan[1])


def open_alert(page, text):
    page.get_by_role("link", name="Alerts", exact=True).click()
    page.get_by_role("link", name=text).click()
    expect(page.get_by_role("heading", name="The edges behind it")).to_be_visible()
    assert page.locator("main img, main script, main i, [role=alert]").count() == 0
    return lines_of(page.locator(".edge-fan"))


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_each_alert_has_its_own_address_and_its_own_shape(alerted, page, scheme):
    page.emulate_media(color_scheme=scheme)
    page.goto(Explorer(alerted).address)
    scan = open_alert(page, "contacted 3")
    page.get_by_role("button", name="Show more").click()
    assert page.locator(".edges tbody tr", has_text="new ssh out").count() == 30
    flood = open_alert(page, "sent 90")
    expect(page.locator("h1")).to_have_text(f"{PCS[5]} (Reception)")
    expect(page.locator(".edges tbody tr")).to_contain_text("in 15 of 15 normal periods, with about")
    assert page.locator(".peer-chart g rect.band:not([height='0'])").count() == 16
    assert_shapes(open_alert(page, "made its first <i>"), flood, scan)
    page.reload()
    expect(page.locator(".edges tbody td").first).to_have_text(f"vault ({NAME})")
    expect(page.locator(".edges tbody tr")).to_contain_text("2026-01-18 09:00:00")
    assert page.url.endswith("#alert?id=" + alerted.json("alerts", "g.db")["alerts"][0]["id"])


def test_the_offered_command_settles_it(alerted, page):
    page.goto(Explorer(alerted).address)
    expect(page.locator("table.alerts tbody tr")).to_have_count(4)
    expect(page.locator("table.alerts tr", has_text="rdp")).to_contain_text("2 times: 2026-01-10, 2026-01-17")
    open_alert(page, "made its first <i>")
    paste(alerted, page.locator(".settling pre").first.text_content())
    page.get_by_role("link", name="Alerts", exact=True).click()
    page.get_by_role("button", name="Show them").click()
    expect(page.locator("table.alerts tbody tr")).to_have_count(3)
    page.get_by_role("link", name="List them").click()
    page.get_by_role("link", name="made its first <i>").click()
    expect(page.locator(".settling")).to_contain_text("The policy holds it back")
    paste(alerted, page.locator(".settling pre").text_content())
    assert alerted.json("alerts", "g.db", "--all")["held_back_count"] == 0


def test_a_node_is_found_by_its_name(alerted, page):
    page.goto(Explorer(alerted).address)
    field = page.get_by_label("Go to a node")
    field.fill("recep")
    expect(page.locator("header option")).to_have_attribute("value", PCS[5])
    field.press("Enter")
    expect(page.locator("h1")).to_have_text(f"{PCS[5]} (Reception)")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_report_shows_the_same(alerted, page, scheme):
    alerts, _ = report(alerted, 18)
    page.emulate_media(color_scheme=scheme)
    page.goto(next(alerted.folder.glob("r/2*.html")).as_uri())
    articles = {alert["node"]: page.locator(f'[id="{alert["id"]}"]') for alert in alerts}
    assert_shapes(*(lines_of(articles[node].locator("svg.fan")) for node in (INTRUDER, PCS[5], PCS[3])))
    assert page.locator("article img, article script, article i").count() == 0
    expect(articles[INTRUDER].locator("td").first).to_have_text(f"vault ({NAME})")
    expect(articles[PCS[9]].locator("table")).to_be_hidden()
    brightness = page.evaluate("getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]")
    assert (int(brightness) < 64) == (scheme == "dark")
    for node in (INTRUDER, PCS[9]):
        paste(alerted, articles[node].locator("code").last.text_content())
    assert {alert["node"] for alert in alerted.json("alerts", "g.db", "--all")["alerts"]} == {PCS[3], PCS[5]}
