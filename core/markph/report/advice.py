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
_ON_THE_PAGE = {"model.treatment.treated": "“Leave out”"}
"""Fields that the page sets through other controls than one of their own."""
_CATEGORY_OF = {
    "model.mark.type": "the mark",
    "model.covariates.type": "a covariate",
    "model.given.type": "a mark that the sieve test is adjusted for",
}
"""A message about a column's values does not know its role, and each role has its own option."""
_REMOVE = re.compile(r"\b[Rr]emove $")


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
            before, words = _with_lead_in(message[end : mention.start], mention, reader)
        except KeyError:  # A field of a later release.
            continue
        written += before
        starts_sentence = not written or written.endswith((". ", "? "))
        written += text.capital(words) if starts_sentence else words
        end = mention.end
    return written + message[end:]


def _with_lead_in(before: str, mention: Mention, reader: Reader) -> tuple[str, str]:
    """The text before a mention, and its words. A control is cleared where a field is removed."""
    if reader == "page" and (verb := _REMOVE.search(before)) and mention.field:
        return before[: verb.start()], _clearing(mention.field)
    return before, in_terms_of(reader, mention)


def _clearing(path: str) -> str:
    """What to do on the page so that it does not send a field."""
    if path == "test":  # It shares a list with `sieve`.
        return f"choose {spell('sieve', 'page', 'two_sided')}"
    setting, control = find(path), spell(path, "page")
    if setting.shape not in ("choice", "column"):
        return f"empty {control}"
    if setting.many:
        return f"untick everything under {control}"
    return f"choose “{setting.option.empty or 'None'}” under {control}"


def in_terms_of(reader: Reader, mention: Mention) -> str:
    """Raises `KeyError` if the mention names a field that does not exist."""
    if not mention.field:
        return mention.words
    if mention.field.startswith("result."):
        return _part(mention.field.removeprefix("result."))
    if reader == "page" and mention.field in _ON_THE_PAGE:
        return _ON_THE_PAGE[mention.field]
    if reader != "report" and mention.field == "model.covariates.type":
        ways = [f"{_as_category(path, reader)} for {role}" for path, role in _CATEGORY_OF.items()]
        return f"a category (with {', '.join(ways[:-1])}, or {ways[-1]})"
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


def _as_category(path: str, reader: Reader) -> str:
    """Only the mark's option is a choice among types. The others take a column."""
    return spell(path, reader, "category" if path == "model.mark.type" else None)
