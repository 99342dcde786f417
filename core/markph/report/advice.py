"""A warning or a refusal in the reader's terms.

Messages are written for a caller of the API, and carry the places where they name a field. Each of
those is replaced by plain words, an option of the command line or a control of the page.
"""

import re
from collections.abc import Collection

from markph.messages.recovery import recover
from markph.report import text
from markph.schemas.display import Reader
from markph.schemas.message import Mention
from markph.schemas.options import find, spell

_PARTS = {
    "overall": "overall efficacy",
    "ve_by_value": "the efficacy against each value",
    "missingness": "the model of having a mark",
}
"""Parts of a result. Those that `include` asks for are named by its choices."""


def reword(message: str, reader: Reader, names: Collection[str] = ()) -> str:
    """`message` with its fields as plain words, as options of a command, or as the page's controls.

    Give the `text` of a warning or a fault. The structure of a bare string is recovered from the
    catalogue of messages, with the help of `names`, the user's columns.
    """
    written, end = "", 0
    for mention in recover(message, names).mentions:
        if not end <= mention.start <= mention.end <= len(message):
            continue
        try:
            words = in_terms_of(reader, mention)
        except KeyError:  # A field of a later release.
            continue
        written += message[end : mention.start]
        starts_sentence = not written or written.endswith((". ", "? "))
        written += text.capital(words) if starts_sentence else words
        end = mention.end
    return written + message[end:]


def in_terms_of(reader: Reader, mention: Mention) -> str:
    """Raises `KeyError` if the mention names a field that does not exist."""
    if not mention.field:
        return mention.words
    if mention.field.startswith("result."):
        return _part(mention.field.removeprefix("result."))
    values = mention.values or None
    spelled = spell(mention.field, reader, values)
    if not mention.noun:
        return spelled
    plain = spell(mention.field, "report", values)
    noun = re.sub(r"^(an?|the) ", "", plain)
    return noun if spelled == plain else f"{noun} ({spelled})"


def _part(path: str) -> str:
    if path.startswith("tests."):
        hypothesis, _, test = path.removeprefix("tests.").partition(".")
        return f"the {text.TEST_TITLES[test]} ({hypothesis.replace('_', ' ')})"
    return _PARTS.get(path) or find("include").choices[path].words or path
