"""The Word file and the figures' own files, read back as Word and a picture viewer would."""

import io
import re
import zipfile
from collections import defaultdict
from functools import cache
from xml.etree import ElementTree

import docx
import pandas as pd
import pdfplumber
import pytest
from openxml_audit import OpenXmlValidator
from PIL import Image

import reporter
from tests.app.visitor import patients
from tests.awkward import CASES, HOSTILE
from tests.readback.outputs import SCALES, book, is_number, numbers_in, page, saved, words_of
from tests.support import EXAMPLES, TEMPLATES, command, run, slow_but, through_libreoffice

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
HILL = TEMPLATES / "survival-1-hill.xlsx"
EVERYDAY = ("survival-1-hill", "followup-1-hu")
WITH_LIMITS = (
    "survival-2-stages",
    "period-1-districts",
    "trend-1-buhl-nyboe",
    "register-1-tuberculosis",
    "register-2-net-survival",
    "register-3-trial",
)
QUICK_AND_SLOW = slow_but(EVERYDAY, EXAMPLES)
COUNTS = "From,To,Entering,Deaths\n0,1,200,50\n1,2,,30\n2,3,,12"


@cache
def word(name):
    return docx.Document(io.BytesIO(saved(name, "docx")))


def text_in(element):
    return "".join(part.text or "" for part in element.iter(f"{W}t", f"{M}t"))


def styled(document, style):
    return [text_in(p._p) for p in document.paragraphs if p.style.name == style]


def body_rows(document):
    """Each row's texts, without note letters, braces, and cells merged from above."""
    for row in document.element.body.iter(f"{W}tr"):
        if row.find(f".//{W}tblHeader") is None:
            yield [
                "".join(
                    text_in(r) for r in cell.iter(f"{W}r") if r.find(f".//{W}vertAlign") is None
                ).strip("} \u00a0\u2007")
                for cell in row.iter(f"{W}tc")
            ]


def squeezed(text):
    return re.sub(r"\s", "", text)


def assert_valid(path):
    assert [str(error) for error in OpenXmlValidator().validate(path).errors] == []


@pytest.mark.parametrize("name", QUICK_AND_SLOW)
def test_word_has_the_paragraphs_and_the_captions_of_the_report(name):
    held = squeezed(text_in(word(name).element.body))
    paragraphs = [squeezed("".join(p.itertext())) for p in page(name).iter("p")]
    assert len(paragraphs) > 5
    assert [text for text in paragraphs if text not in held] == []
    labels = [
        squeezed(words_of(figure.find(".//*[@class='number']")))
        for figure in page(name).iter("figure")
        if figure.get("id")
    ]
    captions = [text for text in styled(word(name), "Caption") if "(continued)" not in text]
    assert [squeezed(text.partition(". ")[0]) for text in captions] == labels


def tagged(element, kind):
    if element["type"] == kind:
        yield element
    for child in element.get("children", ()):
        yield from tagged(child, kind)


def rows_of_the_pdf(content):
    """The text of each row, in the order of its tags, which is not that of the ink."""
    with pdfplumber.open(io.BytesIO(content)) as pdf:
        marked = defaultdict(str)
        for letter in pdf.chars:
            marked[letter["page_number"], letter["mcid"]] += letter["text"]

        def text_of(element):
            own = (marked[element["page_number"], mark] for mark in element.get("mcids", ()))
            return "".join((*own, *map(text_of, element.get("children", ()))))

        return [squeezed(text_of(row)) for top in pdf.structure_tree for row in tagged(top, "TR")]


@pytest.mark.parametrize("name", QUICK_AND_SLOW)
def test_every_row_in_word_is_a_row_of_the_pdf(name):
    printed = rows_of_the_pdf(saved(name, "pdf"))
    rows = [[squeezed(cell) for cell in row if numbers_in(cell)] for row in body_rows(word(name))]
    assert sum(map(bool, rows)) > 3
    for row in filter(None, rows):
        # Beside the figures may stand words, a dash or a note's letter, but no other figure.
        pattern = r"\D*".join(map(re.escape, ["", *row, ""]))
        assert any(re.fullmatch(pattern, line) for line in printed), row


def test_hills_table_is_the_same_in_word_and_the_workbook_as_in_his_paper():
    name = "survival-1-hill"
    rows = [[n.value for cell in row for n in numbers_in(cell)] for row in body_rows(word(name))]
    assert [0, 0.94, 0.06, 1000, 60] in rows
    lines = [list(filter(is_number, line)) for sheet in book(name) for line in sheet.values]
    life_table = [row for row in rows if len(row) == 5 and row[1] + row[2] == pytest.approx(1)]
    assert len(life_table) == 5
    for row in life_table:
        assert any(all(pytest.approx(number) in line for number in row) for line in lines), row


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_LIMITS)
def test_an_estimate_and_its_limits_in_word_stand_together_in_the_workbook(name):
    lines = [list(filter(is_number, line)) for sheet in book(name) for line in sheet.values]
    threes = {three for line in lines for three in zip(line, line[1:], line[2:])}
    cells = (cell for row in body_rows(word(name)) for cell in row if re.search(r"\sto\s", cell))
    limited = [shown for shown in map(numbers_in, cells) if len(shown) == 3]
    assert len(limited) > 3
    for shown in limited:
        assert any(
            all(number.shows(value * scale) for number, value in zip(shown, three))
            for scale in SCALES
            for three in threes
        ), shown


@pytest.mark.parametrize("name", QUICK_AND_SLOW)
def test_the_file_is_valid_and_is_made_of_styles_fields_and_whole_rows(tmp_path, name):
    (tmp_path / "a.docx").write_bytes(saved(name, "docx"))
    assert_valid(tmp_path / "a.docx")
    document = word(name)
    body = document.element.body
    used = {style.get(f"{W}val") for style in body.iter(f"{W}pStyle", f"{W}tblStyle")}
    assert {"Title", "Heading1", "Caption"} <= used <= {s.style_id for s in document.styles}
    fields = [field.get(f"{W}instr").split() for field in body.iter(f"{W}fldSimple")]
    marks = [mark.get(f"{W}name") for mark in body.iter(f"{W}bookmarkStart")]
    assert set() < {field[1] for field in fields if field[0] == "REF"} <= set(marks)
    assert len(set(marks)) == len(marks)
    assert all(len(shape._inline.docPr.get("descr")) > 20 for shape in document.inline_shapes)
    for table in document.tables:
        assert table._tbl.tr_lst[0].find(f".//{W}tblHeader") is not None
        widths = {sum(cell.grid_span for cell in row.tc_lst) for row in table._tbl.tr_lst}
        assert widths == {len(table.columns)}


def test_greenwoods_formula_is_an_equation_with_a_fraction_and_a_power():
    body = word("survival-1-hill").element.body
    assert ["q", "np"] in [list(map(text_in, fraction)) for fraction in body.iter(f"{M}f")]
    assert ["S", "2"] in [list(map(text_in, power)) for power in body.iter(f"{M}sSup")]


def test_a_wide_table_has_a_landscape_page_and_the_text_turns_back():
    sections = word("followup-1-hu").sections
    assert [one.page_width > one.page_height for one in sections][:3] == [False, True, False]


def test_users_text_stays_text(tmp_path):
    analysis, settings, sheets = CASES["survival-hostile"]
    own = ["</w:t> & <b>x</b> {{ 7*7 }} , as typed [1]", "=1+1 with a bell\x07 in it"]
    written = pd.DataFrame({"Section": ["Discussion <i>", None], "Text": own})
    result = run(analysis, settings | {"Length": "full"}, Report=written, **sheets)
    path = result.save(tmp_path / "a.docx")
    assert_valid(path)
    document = docx.Document(path)
    assert styled(document, "Title") == [settings["Title"]]
    assert "Discussion <i>" in styled(document, "Heading 1")
    assert {own[0], "=1+1 with a bell in it"} <= set(styled(document, "Body Text"))
    assert all(label in text_in(document.element.body) for label in HOSTILE)


def test_hidden_counts_are_in_neither_word_nor_the_figures(tmp_path):
    # 4,317 is hidden. 76,542 and 72,225 enter, and would give it back.
    source = tmp_path / "a.csv"
    source.write_text(
        "From,To,Entering,Deaths,Withdrawn\n0,1,86420,9878,0\n1,2,,4317,0\n2,3,,8123,64102\n"
    )

    def held(folder, *more):
        formats = ("--format", "docx,figures", "--set", "Length=full", "-o", tmp_path / folder)
        assert command("run", source, "--analysis", "survival", *formats, *more).exit_code == 0
        with zipfile.ZipFile(tmp_path / folder / "a-report.docx") as file:
            parts = [file.read(name).decode() for name in file.namelist() if name.endswith(".xml")]
            pictures = {file.read(name) for name in file.namelist() if name.endswith(".png")}
        figures = tmp_path / folder / "a-figures"
        assert pictures == {path.read_bytes() for path in figures.glob("*.png")} != set()
        drawn = "".join(path.read_text(encoding="utf-8") for path in figures.glob("*.svg"))
        return ["".join(parts).replace(",", ""), drawn.replace(",", "")]

    telling = re.compile(r"(?<![\w.])(4317|76542|72225)(?!\w)")
    assert all(map(telling.search, held("open")))
    hidden = held("hidden", "--set", "Hide counts below=5000")
    assert not any(map(telling.search, hidden))
    assert "[c]" in hidden[0]


@pytest.mark.slow
def test_a_hidden_group_of_patients_is_in_neither_word_nor_the_figures(tmp_path):
    source = tmp_path / "a.csv"
    source.write_text(patients(arms=("Usual", "New") * 19 + ("Scarce",)), newline="")
    found = []
    for below in ("", "5"):
        sets = ("Group by=Arm", "Length=full", f"Hide counts below={below}")
        options = (f"--set={one}" for one in sets)
        assert command("run", source, "--format", "docx,figures", *options).exit_code == 0
        document = docx.Document(tmp_path / "a-report.docx")
        drawn = [path.read_text(encoding="utf-8") for path in tmp_path.glob("a-figures/*.svg")]
        described = [shape._inline.docPr.get("descr") for shape in document.inline_shapes]
        assert len(drawn) == len(described)
        cells = [cell for row in body_rows(document) for cell in row]
        found.append(["Scarce" in str(texts) for texts in (cells, drawn, described)])
    assert found == [[True] * 3, [False] * 3]


def with_logo(tmp_path, name):
    result = run("survival", {"Logo": str(tmp_path / name), "Length": "brief"}, Intervals=COUNTS)
    return result, docx.Document(result.save(tmp_path / "a.docx"))


def test_a_drawn_logo_is_shown_without_the_files_that_it_names(tmp_path):
    Image.new("RGB", (9, 9), "red").save(tmp_path / "private.png")
    (tmp_path / "logo.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="400" height="40">'
        '<rect width="400" height="40" fill="blue"/>'
        f'<image href="{tmp_path / "private.png"}" width="40" height="40"/></svg>'
    )
    _, document = with_logo(tmp_path, "logo.svg")
    logo = document.inline_shapes[0]
    assert (logo.width.pt, logo.height.pt) == pytest.approx((200, 20), abs=0.1)
    part = document.part.related_parts[logo._inline.graphic.graphicData.pic.blipFill.blip.embed]
    colours = Image.open(io.BytesIO(part.blob)).convert("RGB").getcolors()
    assert [colour for _, colour in colours] == [(0, 0, 255)]


@pytest.mark.parametrize("name", ["logo.png", "logo.svg"])
def test_a_logo_that_is_no_picture_is_left_out_with_a_note(tmp_path, name):
    (tmp_path / name).write_text("Not a picture")
    result, document = with_logo(tmp_path, name)
    assert len(document.inline_shapes) == 1
    assert any(name in warning and "cannot be read" in warning for warning in result.warnings)


def test_each_figure_is_an_svg_and_a_png_of_300_dots_to_the_inch(tmp_path):
    for _ in range(2):  # the second run replaces the first's folder
        assert command("run", HILL, "--format", "figures", "-o", tmp_path).exit_code == 0
    folder = tmp_path / "survival-1-hill-figures"
    names = {"captions.txt", "figure-1-curves.png", "figure-1-curves.svg"}
    assert {path.name for path in folder.iterdir()} == names
    points = float(ElementTree.parse(folder / "figure-1-curves.svg").getroot().get("width")[:-2])
    with Image.open(folder / "figure-1-curves.png") as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        assert image.width == pytest.approx(points / 72 * 300, abs=1)
        axis_title = image.convert("L").crop((0, 0, image.width // 25, image.height // 2))
        assert axis_title.getextrema() == (0, 255)
    assert (folder / "captions.txt").read_text(encoding="utf-8-sig").startswith("Fig.\u00a01. ")


def test_a_folder_of_figures_with_a_file_of_the_users_is_not_replaced(tmp_path):
    own = tmp_path / "survival-1-hill-figures" / "poster.png"
    own.parent.mkdir()
    own.write_text("mine")
    done = command("run", HILL, "--format", "figures", "-o", tmp_path)
    assert done.exit_code != 0
    assert "Move them" in done.output
    assert own.read_text() == "mine"


def test_a_report_that_is_open_in_word_is_not_replaced(tmp_path):
    target = tmp_path / "clinic-report.docx"
    target.write_text("being edited")
    (tmp_path / "~$inic-report.docx").touch()
    with pytest.raises(reporter.InputError, match="Close it"):
        run("survival", Intervals=COUNTS).save(target)
    assert target.read_text() == "being edited"


@pytest.mark.slow
def test_libreoffice_opens_it_and_a_brief_report_is_one_page(tmp_path):
    brief = reporter.run(HILL, settings={"Length": "brief"}).save(tmp_path / "brief.docx")
    (printed,) = through_libreoffice([brief], tmp_path / "opened", "pdf")
    with pdfplumber.open(printed) as pdf:
        (only,) = pdf.pages
        assert "Of 100 patients, 69 are alive" in only.extract_text()
        assert only.images
