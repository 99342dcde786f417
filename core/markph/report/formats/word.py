"""A report as a Word file. Importing this imports python-docx."""

import io
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, time
from typing import assert_never
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Emu, Mm
from docx.table import _Cell, _Row
from docx.text.paragraph import Paragraph as WordParagraph

from markph.report.document import Block, Bullets, Document, Listing, Paragraph, Picture
from markph.report.formats import table_layout
from markph.report.formats.word_styles import (
    TABLE_STYLES,
    TEXT_WIDTH,
    add_element,
    add_field,
    blank_document,
)
from markph.report.text import printable, shorten
from markph.schemas.display import TextTable

_SPAN_STYLES = {"plain": None, "code": "Code", "italic": "Emphasis"}
_FIGURE_WIDTH, _FIGURE_HEIGHT = Mm(150), Mm(205)
_CHARACTER = 0.6
"""The mean width of a character in a table, as a share of the font's size. It allows for bold type,
and for a wider font where the reader lacks the document's."""


def word_document(document: Document) -> bytes:
    """The bytes of a .docx file."""
    writer = _Writer(document.title)
    if document.banner:
        header = writer.file.sections[0].header.paragraphs[0]
        header.alignment = WD_ALIGN_PARAGRAPH.CENTER
        header.add_run(document.banner, "Strong")
    for section in document.sections:
        if section.heading:
            writer.file.add_heading(printable(section.heading), section.level)
        for block in section.blocks:
            writer.add(block)
    output = io.BytesIO()
    writer.file.save(output)
    return _undated(output)


def _undated(archive: io.BytesIO) -> bytes:
    """Without the time of writing, so that the same report on the same day has the same hash."""
    output = io.BytesIO()
    with ZipFile(archive) as dated, ZipFile(output, "w") as undated:
        for name in dated.namelist():
            packing = ZIP_STORED if name.endswith(".png") else ZIP_DEFLATED
            undated.writestr(ZipInfo(name), dated.read(name), packing)
    return output.getvalue()


class _Writer:
    def __init__(self, title: str) -> None:
        self.file = blank_document()
        # python-docx would search all the styles each time that one is given by its name.
        self._style_ids = {style.name: style.style_id for style in self.file.styles}
        self._numbers: Counter[str] = Counter()
        about = self.file.core_properties
        about.title, about.author, about.comments = shorten(title, 250), "markph", ""
        about.created = about.modified = datetime.combine(datetime.now(UTC), time(), UTC)
        self.file.add_heading(printable(title), 0)

    def add(self, block: Block) -> None:
        match block:
            case Paragraph():
                self._paragraph(block, "Note" if block.is_note else None)
            case Bullets():
                style = "Bibliography" if block.role == "references" else "List Bullet"
                for item in block.items:
                    self._paragraph(item, style)
            case Listing():
                self.file.add_paragraph("\n".join(map(printable, block.lines)), "Listing")
            case Picture():
                self._figure(block)
            case TextTable():
                self._table(block)
            case _:
                assert_never(block)

    def _paragraph(self, paragraph: Paragraph, style: str | None) -> None:
        added = self._new_paragraph(style)
        for span in paragraph.spans:
            self._add_run(added, printable(span.text), _SPAN_STYLES[span.style])

    def _new_paragraph(self, style: str | None) -> WordParagraph:
        paragraph = self.file.add_paragraph()
        if style:
            paragraph._p.style = self._style_ids[style]
        return paragraph

    def _add_run(self, paragraph: WordParagraph, words: str, style: str | None) -> None:
        run = paragraph.add_run(words)
        if style:
            run._r.style = self._style_ids[style]

    def _caption(self, kind: str, words: str) -> WordParagraph:
        """Numbered by a field, so that Word can renumber it, list it and refer to it."""
        self._numbers[kind] += 1
        caption = self._new_paragraph("Caption")
        self._add_run(caption, f"{kind} ", "Strong")
        add_field(caption, rf"SEQ {kind} \* ARABIC", str(self._numbers[kind]), "Strong")
        self._add_run(caption, ". ", "Strong")
        caption.add_run(printable(words))
        caption.paragraph_format.keep_together = True
        return caption

    def _figure(self, picture: Picture) -> None:
        holder = self.file.add_paragraph()
        holder.alignment = WD_ALIGN_PARAGRAPH.CENTER
        holder.paragraph_format.keep_with_next = True
        shape = holder.add_run().add_picture(io.BytesIO(picture.render("png")))
        scale = min(_FIGURE_WIDTH / shape.width, _FIGURE_HEIGHT / shape.height)
        shape.width, shape.height = Emu(int(shape.width * scale)), Emu(int(shape.height * scale))
        shape._inline.docPr.set("descr", printable(picture.caption))
        self._caption("Figure", picture.caption)

    def _table(self, table: TextTable) -> None:
        self._caption("Table", table.title).paragraph_format.keep_with_next = True
        style, characters = _cell_style(table)
        grid = self.file.add_table(0, len(table.headings), "Report Table")
        grid.autofit = False
        for column, share in zip(grid.columns, table_layout.shares(table, characters), strict=True):
            column.width = Emu(int(share * TEXT_WIDTH))
        for at, texts in enumerate([table.headings, *table.rows], -1):
            is_heading, keep = at < 0 or len(texts) == 1, table_layout.stays_with_next(table, at)
            cells = _cells(grid.add_row(), texts, repeats=at < 0)
            for column, (cell, words) in enumerate(zip(cells, texts, strict=False)):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = self._style_ids[style]
                if keep:
                    paragraph.paragraph_format.keep_with_next = True
                if not table_layout.holds_words(table, column):
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                run = paragraph.add_run(printable(words))
                if is_heading or at in table.strong:
                    run.bold = True
        self._paragraph(Paragraph.of(table.note), "Note")


def _cell_style(table: TextTable) -> tuple[str, float]:
    """The largest style in which the table fits, and the characters that a line then holds."""
    needed = table_layout.needed(table)
    lines = [(name, TEXT_WIDTH.pt / (_CHARACTER * size)) for name, size in TABLE_STYLES.items()]
    return next((line for line in lines if needed <= line[1]), lines[-1])


def _cells(row: _Row, texts: Sequence[str], repeats: bool) -> Sequence[_Cell]:
    """A row's cells, merged for one text. The row of headings `repeats` on every page."""
    properties, cells = row._tr.get_or_add_trPr(), row.cells
    add_element(properties, "cantSplit")
    if repeats:
        add_element(properties, "tblHeader")
        for cell in cells:
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
    return [cells[0].merge(cells[-1])] if len(texts) == 1 else cells
