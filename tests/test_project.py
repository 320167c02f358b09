"""The manual's commands run, its links lead somewhere, and the layers stay apart."""

import re
import shlex
import sys

import pytest

from hydro.cli import main
from hydro.core.paths import APP_ROOT
from hydro.study.examples import EXAMPLES

PAGES = [APP_ROOT / "README.md", *sorted((APP_ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_commands_and_snippets_of_each_page_work(page, tmp_path, monkeypatch, capsys):
    for target in re.findall(r"\]\(([^):#]+)[)#]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r"^ungauged (?!serve).+", "".join(blocks(page, "sh")), re.M):
        words = shlex.split(line, comments=True)
        on_our_data = words[2] in EXAMPLES or (tmp_path / words[2]).exists()
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as ending:
            main()
        # A command on the reader's own files must get as far as missing them. Wrong usage would exit with 2.
        assert not ending.value.code if on_our_data else isinstance(ending.value.code, str), (line, capsys.readouterr())
    for snippet in blocks(page, "python"):
        exec(snippet, {})


def importers(pattern, folder, indent=r"\s*"):
    sources = (APP_ROOT / folder).rglob("*.py")
    found = (path for path in sources if re.search(rf"^{indent}(from|import) {pattern}", path.read_text("utf-8"), re.M))
    return {path.relative_to(APP_ROOT / folder).as_posix() for path in found}


def test_the_layers_stay_apart():
    assert importers(r"hydro(?!\.stats)", "hydro/stats") == set()
    assert {path for path in importers("streamlit", "hydro") if not path.startswith("ui/")} == {"cli/dashboard.py"}
    for layer in ("gauge", "terrain", "regional"):
        assert importers(r"hydro\.(study|views|ui|cli)", f"hydro/{layer}", indent="") == set()
