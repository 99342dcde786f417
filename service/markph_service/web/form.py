"""The page's HTML, with the controls that the schemas' fields declare.

`index.html` places a control with `control(path)`, or writes it out around `label(path)`. Every
other field that has a label appears at `section(...)`, so a new option needs no change here.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from pydantic import TypeAdapter

from markph.schemas.declaration import Choice, Section
from markph.schemas.options import Root, Setting, applies_to_protocol, find, settings_of

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Control:
    """What `controls.html` draws."""

    setting: Setting
    id: str
    when: str
    """The conditions under which it is shown."""
    choices: dict[str, Choice]

    @property
    def bare(self) -> str | None:
        """The field that a bare name stands for, if the object that holds this one can be one."""
        holder = self.setting.holder
        return holder.bare_name if holder and holder.shape == "text" else None

    @property
    def shown_by(self) -> str | None:
        """The label of the control whose choice brings this one up."""
        when = self.when.replace("weighted", "/model/mark/missing=ipw")
        chosen = re.search(r"(?<!\S)/([\w/]+)=", when)
        return find(chosen[1].replace("/", ".")).option.label if chosen else None

    @property
    def typed_as(self) -> str:
        """How `form/controls.js` reads what is typed into it."""
        shape, many = self.setting.shape, self.setting.many
        if shape in ("numbers", "range"):
            return "json" if many else "numbers"
        if shape == "text":
            return "texts" if many else "text"
        return "share" if shape == "number" and _is_share(self.setting) else shape


def _is_share(setting: Setting) -> bool:
    """Whether its value cannot pass 1, so that it may be typed as 95% or 2/3."""
    schema = TypeAdapter[Any](setting.field.rebuild_annotation()).json_schema()
    forms = schema.get("anyOf", [schema])
    return any(form.get("maximum", form.get("exclusiveMaximum", 2)) <= 1 for form in forms)


@cache
def render_page() -> str:
    source = (_FOLDER / "index.html").read_text(encoding="utf-8")
    ids = set(re.findall(r'\bid="([^"]+)"', source))
    placed = set(re.findall(r'\b(?:control|label|choices)\("([\w.]+)"', source))
    controls = {}
    for path, each in _controls():
        taken = each.id in ids
        controls[path] = replace(each, id=path.replace(".", "-")) if taken else each
        ids.add(controls[path].id)

    def unplaced(*sections: Section) -> list[Control]:
        others = (each for path, each in controls.items() if path not in placed)
        return [each for each in others if each.setting.section in sections]

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        controls=controls,
        unplaced=unplaced,
        label=lambda path: find(path).option.label,
        choices=lambda path: find(path).choices,
        defaults=json.dumps(_defaults()),
    )
    return environment.get_template("index.html").render()


def _has_control(setting: Setting) -> bool:
    return bool(setting.option.label) and setting.shape != "group" and not setting.in_list


def _controls() -> Iterator[tuple[str, Control]]:
    """One form serves an analysis and a screen; features and plans have their own."""
    analysis, screen = settings_of("analysis"), settings_of("screen")
    only_screen = {path: each for path, each in screen.items() if path not in analysis}
    for path, setting in (analysis | only_screen).items():
        if _has_control(setting):
            in_screen = screen.get(path.replace("model.mark.", "model.marks."))
            yield path, _of_model(setting, path in analysis, in_screen)
    prefixes: dict[Root, str] = {"features": "features", "simulation": "plan"}
    for root, prefix in prefixes.items():
        for path, setting in settings_of(root).items():
            if _has_control(setting) and (root == "features" or applies_to_protocol(setting)):
                name = f"{prefix}-{setting.name}"
                yield f"{root}.{path}", Control(setting, name, setting.option.when, setting.choices)


def _of_model(setting: Setting, in_analysis: bool, in_screen: Setting | None) -> Control:
    """A control or a choice is shown for the kinds of job that have it."""
    when = [setting.option.when]
    if not in_analysis:
        when.append("screen")
    if in_screen is None:
        when.append("!screen")
    if setting.steps[0] in find("include").choices:
        when.append(f"/include={setting.steps[0]}")
    choices = {
        value: replace(choice, when=f"{choice.when} !screen".strip())
        if in_screen is not None and value not in in_screen.choices
        else choice
        for value, choice in setting.choices.items()
    }
    return Control(setting, setting.name, " ".join(filter(None, when)), choices)


def _defaults() -> dict[str, object]:
    """By pointer, what the service takes for a field that the model's form leaves out."""
    settings = (settings_of("screen") | settings_of("analysis")).values()
    return {
        each.pointer: each.default
        for each in settings
        if each.default is not None and each.shape != "group"
    }
