"""An empty Word document with a report's page and styles, and what python-docx has no call for."""

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

TEXT_WIDTH = Mm(166)
TABLE_STYLES = {"Table Text": 9.0, "Table Text Small": 8.0, "Table Text Smallest": 7.0}
"""The paragraph styles of cells, with their sizes in points."""

_CODE_FONT = "Consolas"
_INK = RGBColor(0x1B, 0x24, 0x30)
_PARAGRAPHS = {
    # The size, the space before and the space after, in points.
    "Normal": (10.5, 0, 6),
    "Title": (20, 0, 6),
    "Heading 1": (14, 16, 4),
    "Heading 2": (12, 12, 3),
    "Heading 3": (10.5, 10, 3),
    "Caption": (9.5, 10, 4),
    "Note": (8.5, 3, 8),
    "Bibliography": (9.5, 0, 3),
    "Listing": (8, 0, 6),
    **{name: (size, 1.5, 1.5) for name, size in TABLE_STYLES.items()},
}


def blank_document() -> Document:
    """A4, with page numbers. All formatting is in styles, so that a house style can replace it."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(22)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    add_field(footer, "PAGE", "1")
    for setting in document.settings.element.xpath("//*[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # Otherwise Word opens it in compatibility mode.
    _add_paragraph_styles(document)
    document.styles.add_style("Code", WD_STYLE_TYPE.CHARACTER).font.name = _CODE_FONT
    _add_table_style(document)
    return document


def _add_paragraph_styles(document: Document) -> None:
    styles = document.styles
    styles["Normal"].font.name = "Calibri"
    for name, (size, before, after) in _PARAGRAPHS.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        style.font.size, style.font.color.rgb = Pt(size), _INK
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    styles["Caption"].font.bold = False
    styles["Listing"].font.name = _CODE_FONT
    hanging = styles["Bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Mm(6), Mm(-6)


def _add_table_style(document: Document) -> None:
    """Rules above and below the table and under its headings, as journals have."""
    style = document.styles.add_style("Report Table", WD_STYLE_TYPE.TABLE)
    style.base_style = document.styles["Normal Table"]
    properties = add_element(style.element, "tblPr")
    borders, margins = (add_element(properties, tag) for tag in ("tblBorders", "tblCellMar"))
    for side in ("left", "right"):
        add_element(margins, side, w="60", type="dxa")
    for side in ("top", "bottom"):
        add_element(borders, side, val="single", sz="8")
    first_row = add_element(style.element, "tblStylePr", type="firstRow")
    add_element(
        add_element(add_element(first_row, "tcPr"), "tcBorders"), "bottom", val="single", sz="4"
    )


def add_element(parent: BaseOxmlElement, tag: str, **attributes: str) -> BaseOxmlElement:
    """Append an element of WordprocessingML (ECMA-376, part 1, chapter 17)."""
    element = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): each for key, each in attributes.items()})
    parent.append(element)
    return element


def add_field(paragraph: Paragraph, code: str, shown: str, style: str | None = None) -> None:
    """A field that Word can update. Its `code` is an instruction, so never the user's text."""
    run = paragraph.add_run(shown, style)
    add_element(paragraph._p, "fldSimple", instr=code).append(run.element)
