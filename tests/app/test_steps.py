"""The four steps, in a real browser."""

import json
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

import reporter
from tests.app.visitor import patients
from tests.support import (
    DISTRICT,
    command,
    frame,
    lines_of,
    program,
    unpacked,
    value,
    workbook,
)

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
PATIENCE = 45_000


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def page(browser, server):
    """The first step on a small laptop. It must load nothing from elsewhere, and log no error."""
    context = browser.new_context(viewport={"width": 1280, "height": 640})
    page, complaints = context.new_page(), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", complaints.append)
    page.on(
        "console", lambda told: "Content Security" in told.text and complaints.append(told.text)
    )
    ours = (server.address, "data:", "blob:")
    page.on("request", lambda asked: asked.url.startswith(ours) or complaints.append(asked.url))
    page.goto(server.address)
    yield page
    context.close()
    assert complaints == []


def give(page, *paths):
    with page.expect_navigation(url="**/check"):
        page.locator("input[type=file]").set_input_files(paths)


def press(page, label, then="report"):
    with page.expect_navigation(url=f"**/{then}"):
        page.get_by_role("button", name=label, exact=True).click()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def tab_to(page, selector):
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"Tab never reaches {selector}")


def report(page):
    return page.frame_locator("iframe").locator("body")


def download(page, label, folder):
    with page.expect_download() as awaited:
        page.get_by_role("link", name=label, exact=True).click()
    path = Path(folder, "downloads", awaited.value.suggested_filename)
    awaited.value.save_as(path)
    return path


def by_page_and_by_command(page, folder):
    """The page's JSON, and the command's from the template, which has no other file beside it."""
    template = download(page, "Template with your answers", folder)
    done = command("run", template, "--format", "json", "-o", folder / "again")
    assert done.exit_code == 0, done.output
    made = (download(page, "JSON", folder), *(folder / "again").glob("*.json"))
    return [json.loads(path.read_text(encoding="utf-8")) for path in made]


def test_a_list_with_coded_outcomes_and_times_in_days(page, tmp_path):
    (tmp_path / "ward.csv").write_text(patients(("1", "2"), "time", 365.25), newline="")
    give(page, tmp_path / "ward.csv")
    expect(page.get_by_role("heading", name="Questions")).to_be_visible()
    codes = page.locator("fieldset .meaning").filter(has=page.locator("small"))
    codes.filter(has=page.get_by_text("1", exact=True)).locator("select").select_option("censored")
    codes.filter(has=page.get_by_text("2", exact=True)).locator("select").select_option("death")
    page.get_by_label("Time unit").select_option("days")
    page.get_by_role("group", name="Group by").get_by_label("Arm").check()
    press(page, "Run")
    expect(report(page)).to_contain_text("Group by: Arm")

    page.get_by_label("Title", exact=True).fill("The simulated ward")
    with page.expect_navigation(url="**/report"):
        page.keyboard.press("Enter")
    expect(report(page).locator("h1")).to_have_text("The simulated ward")

    ours, theirs = by_page_and_by_command(page, tmp_path)
    assert ours == theirs
    rows = frame(patients(("1", "2"), "time", 365.25)).query("Arm == 'A'")
    assert ours["tables"]["summary"][0]["deaths"] == (rows["Status"] == 2).sum()
    assert ours["settings"]["Time unit"] == "days"
    expect(page.get_by_text("It holds patients’ rows")).to_be_visible()
    assert "SIM001" in unpacked(tmp_path / "downloads" / "ward-template.xlsx")
    assert "SIM001" not in unpacked(download(page, "Workbook", tmp_path))


@pytest.mark.slow
def test_deaths_and_population_in_two_files(page, tmp_path):
    town = frame(DISTRICT)
    town.drop(columns="Deaths")[::-1].to_csv(tmp_path / "census.csv", index=False)
    town.drop(columns="Population").to_csv(tmp_path / "registered.csv", index=False)
    give(page, tmp_path / "census.csv", tmp_path / "registered.csv")
    expect(page.get_by_label("The main file")).to_have_value("registered.csv")
    expect(page.get_by_label("Analysis")).to_have_value("period")
    expect(page.get_by_text("census.csv is taken as the Population file")).to_be_visible()
    press(page, "Run")
    expect(report(page)).to_contain_text("Life expectancy")

    ours, theirs = by_page_and_by_command(page, tmp_path)
    ours["settings"]["Population file"] = None  # which is now a sheet of the template
    assert ours == theirs
    rates = [row["m"] for row in ours["tables"]["life_table"]]
    assert rates == pytest.approx(list(town["Deaths"] / town["Population"]))
    assert download(page, "PDF", tmp_path).read_bytes().startswith(b"%PDF")
    assert "Life expectancy" in unpacked(download(page, "Word", tmp_path))


@pytest.mark.slow
def test_run_waits_for_every_code_and_half_an_answer_is_kept(page, tmp_path):
    (tmp_path / "ward.csv").write_text(patients(("7", "8")), newline="")
    give(page, tmp_path / "ward.csv")
    page.get_by_label("Another meaning of 8").fill("relapse")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#answer-0-0")).to_be_focused()
    press(page, "Check again", then="check")
    expect(page.get_by_label("Another meaning of 8")).to_have_value("relapse")


@pytest.mark.slow
def test_codes_are_named_and_the_tables_are_chosen_beside_the_report(page, tmp_path):
    (tmp_path / "ward.csv").write_text(patients(arms=("1", "2")), newline="")
    give(page, tmp_path / "ward.csv")
    page.get_by_role("group", name="Group by").get_by_label("Arm").check()
    press(page, "Run")
    page.get_by_role("group", name="Names for Arm").get_by_label("2").fill("Surgery, early")
    page.get_by_text("How the report looks").click()
    press(page, "Run again")
    expect(report(page)).to_contain_text("Surgery, early")
    expect(page.get_by_label("Paper size")).to_be_visible()

    page.get_by_role("link", name="Choose the tables and figures").click()
    dropped, added = (
        page.locator(f"[name=print]{state}").last.get_attribute("value")
        for state in (":checked", ":not(:checked)")
    )
    for name in (dropped, added):
        page.locator(f"[name=print][value={name}]").click()
    press(page, "Run again")
    expect(report(page).locator(f"figure[id={added}]")).to_have_count(1)
    expect(report(page).locator(f"figure[id={dropped}]")).to_have_count(0)


@pytest.mark.slow
def test_a_workbook_with_a_bad_cell(page, tmp_path):
    path, settings = tmp_path / "town.xlsx", [["Setting", "Value"], ["Analysis", "period"]]
    workbook(
        path, Settings=settings, Population=lines_of(DISTRICT.replace("61900,11", "61900,<10"))
    )
    give(page, path)
    row = page.get_by_role("row").filter(has=page.locator("mark"))
    assert [cell.strip() for cell in row.locator("th, td").all_inner_texts()] == [
        "5",
        "10-14",
        "61900",
        "<10",
    ]
    expect(page.locator(".why")).to_contain_text("C5")
    marked = openpyxl.load_workbook(download(page, "A workbook marks them all", tmp_path))
    assert marked["Population"]["C5"].value == "<10"
    press(page, "Run", then="check")

    give(page, workbook(path, Settings=settings, Population=lines_of(DISTRICT)))
    expect(page.get_by_text("Ready to run.")).to_be_visible()
    press(page, "Run")
    ours, theirs = by_page_and_by_command(page, tmp_path)
    assert ours == theirs
    assert ours["tables"]["life_table"][0]["e"] == value(
        reporter.run(path), "life_table", "e", age=0
    )


@pytest.mark.slow
def test_a_dropped_list_is_answered_by_keyboard_alone(page):
    dropped = page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "ward.csv"));
            return transfer;
        }""",
        patients(("7", "8")),
    )
    with page.expect_navigation(url="**/check"):
        page.dispatch_event("h1", "drop", {"dataTransfer": dropped})
    for code, meaning in enumerate(("censored", "death")):
        tab_to(page, f"#answer-0-{code}")
        page.keyboard.type(meaning)
    tab_to(page, "[type=checkbox][value=Arm]")
    page.keyboard.press("Space")
    tab_to(page, "button.primary")
    with page.expect_navigation(url="**/report"):
        page.keyboard.press("Enter")
    expect(report(page)).to_contain_text("Outcome codes: 7 = censored; 8 = death")
    expect(report(page)).to_contain_text("Group by: Arm")


@pytest.mark.slow
def test_an_example_and_its_workbook_by_keyboard_alone(page):
    tab_to(page, "input[type=file]")
    tab_to(page, "form[action$='survival-1-hill'] button")
    with page.expect_navigation(url="**/report"):
        page.keyboard.press("Enter")
    expect(report(page)).to_contain_text("687")
    tab_to(page, "a.download")
    with page.expect_download() as awaited:
        page.keyboard.press("Enter")
    assert awaited.value.suggested_filename == "survival-1-hill-results.xlsx"
