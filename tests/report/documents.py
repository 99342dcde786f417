"""Documents for the tests of a report's formats."""

import io
from dataclasses import replace

from PIL import Image

from markph.report.document import Bullets, Document, Listing, Paragraph, Picture, Section
from markph.schemas.display import TextTable

AWKWARD = {
    **{
        text: text
        for text in (
            r"\input{missing} \end{longtable}",
            "50% & $5 #1 a^b ~c",
            "[1] <b>x</b> |y|",
            "* A---K",
            '{ INCLUDETEXT "a.txt" }',
            "</w:t>&amp;",
            "Zürich",
        )
    },
    "\x13PAGE\x15": r"\x13PAGE\x15",
    "a\x00\tb\n\nc\u202e\uffff": r"a\x00\tb\n\nc\u202e\uffff",
}
"""Text that a user might have, and how a report must show it."""


def blank_image(_):
    image = io.BytesIO()
    Image.new("L", (40, 10), "white").save(image, "png")
    return image.getvalue()


def with_blank_figures(document):
    def blank(block):
        return replace(block, render=blank_image) if isinstance(block, Picture) else block

    sections = [replace(each, blocks=[*map(blank, each.blocks)]) for each in document.sections]
    return replace(document, sections=sections)


def awkward_document():
    """The awkward text in every place that takes text."""
    text = " ".join(AWKWARD)
    rows = [[each, "−β ≤ 10⁻³"] for each in AWKWARD]
    blocks = [
        Paragraph.of(text),
        Bullets("warnings", [Paragraph.with_code(f"`{text}`")]),
        Listing([text]),
        Picture(text, blank_image),
        TextTable(name=text, title=text, headings=["Text", "Number"], rows=rows, note=text),
    ]
    return Document(text * 3, [Section(text, blocks)])
