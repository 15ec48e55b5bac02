"""Reads the manual's pages, and runs their commands as a reader would."""

import re
import shlex
import subprocess
import sys
import textwrap

from tests.support.data import ROOT
from tests.support.processes import environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ADDRESS = "http://127.0.0.1:8000"
_BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
# Any refusal ends the script. The statuses of `evaluate` for a verdict are no failures.
_PRELUDE = f"""set -eo pipefail
curl() {{ command curl --silent --show-error --fail-with-body --noproxy '*' "$@"; echo; }}
python3() {{ {shlex.quote(sys.executable)} "$@"; }}
gaugewise() {{ python3 -m gaugewise "$@" 2>&1 || [[ $? == [13] ]]; }}
"""


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def prose(text):
    return _BLOCK.sub("", text)


def blocks(text, language):
    return [textwrap.dedent(code) for _, own, code in _BLOCK.findall(text) if own == language]


def commands(text):
    """The blocks that call the service or evaluate a file. The others install and deploy."""
    return [
        block
        for block in blocks(text, "sh")
        if re.match(r"(\w+=\$\()?curl |analyse |gaugewise evaluate ", block)
    ]


def follow(script, server, folder, shell=("bash", "-c")):
    """What a script prints, in a folder that has the checkout's examples."""
    assert set(re.findall(r"https?://[^/\s\"']+", script)) <= {ADDRESS}, "Only our own server"
    for name in ("examples", "cases"):
        if not (folder / name).exists():
            (folder / name).symlink_to(ROOT / name)
    prelude = _PRELUDE if shell[0] == "bash" else ""
    ended = subprocess.run(
        [*shell, prelude + script.replace(ADDRESS, server.url)],
        cwd=folder,
        env=environment() | {"NO_PROXY": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert ended.returncode == 0, (ended.stdout[-1000:], ended.stderr[-1000:])
    assert "Traceback" not in ended.stdout
    return ended.stdout
