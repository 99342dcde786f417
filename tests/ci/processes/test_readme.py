"""The README's examples, as written."""

import json
import re
import subprocess
import sys
from pathlib import Path

from tests.support.paths import ROOT

README = (ROOT / "README.md").read_text()


def test_curl_python_and_the_command_line_give_one_result(service, tmp_path):
    _, curl, python, command = re.findall(r"```\w+\n(.*?)```", README, re.DOTALL)

    def run(program, text):
        return subprocess.check_output([program, "-c", text], cwd=tmp_path, text=True)

    job = json.loads(run("bash", curl.replace("localhost:8000", service.url)))
    run("bash", command.replace(".venv/bin", str(Path(sys.executable).parent)))
    written = json.loads((tmp_path / "markph-output" / "result.json").read_text())
    printed = float(run(sys.executable, python))
    for result in (job["result"], written):
        p_value = result["tests"]["constant_efficacy"]["sieve"]["p_value"]
        assert abs(p_value / printed - 1) < 1e-9
