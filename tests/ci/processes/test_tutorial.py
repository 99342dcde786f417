"""The tutorial's commands run, and print the numbers that it quotes. So do those on sequences."""

import re
import subprocess
import sys
from pathlib import Path

from markph.example import PLANTED_SITE
from markph.messages import catalogue
from testbed.processes import environment
from tests.support.paths import DOCS

TUTORIAL = (DOCS / "tutorial.md").read_text()
BLOCK = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)


def printed_by(page, directory):
    programs = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}
    env = environment()
    env["PATH"] = f"{Path(sys.executable).parent}:{env['PATH']}"
    return "".join(
        subprocess.check_output([*programs[language], code], cwd=directory, env=env, text=True)
        for language, code in BLOCK.findall(page)
        if language in programs
    )


def decimals(text):
    return set(re.findall(r"-?\d+\.\d+%?", text.replace("−", "-")))


def test_the_tutorial_then_the_page_on_sequences(tmp_path):
    printed = printed_by(TUTORIAL, tmp_path)
    quoted = decimals(re.sub(r"```sh\n.*?```", "", TUTORIAL, flags=re.DOTALL))
    assert len(quoted) > 15
    assert quoted <= decimals(printed)
    assert "applied to 42 marks" in printed
    for path in re.findall(r"`([\w-]+/\w+\.\w+)`", TUTORIAL):
        assert (tmp_path / path).exists(), path

    sequences = printed_by((DOCS / "sequences.md").read_text(), tmp_path)
    assert str(PLANTED_SITE) in sequences.splitlines()


def test_every_warning_in_the_tutorial_exists():
    paragraph = TUTORIAL.partition("may bring other warnings")[2].partition("\n\n")[0]
    named = set(re.findall(r"`(\w+)`", paragraph))
    assert "confounded" in named
    assert named <= set(catalogue.codes())
