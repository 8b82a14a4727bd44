"""The examples in the docs and the docstrings run, and print what they show."""

import doctest
import importlib
import re
import runpy
import shlex
import shutil

import pytest
from common import DATA, ROOT

PAGES = [ROOT / "README.md", DATA / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SOURCES = [path for top in ("pisarenko", "toeplitz") for path in sorted((ROOT / top).rglob("*.py"))]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS


def text_of(path):
    return path.read_text(encoding="utf-8")


def having(paths, mark):
    return pytest.mark.parametrize(
        "path", [p for p in paths if mark in text_of(p)], ids=lambda p: p.name
    )


@pytest.fixture(autouse=True)
def beside_the_data(tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@having(SOURCES, ">>> ")
def test_docstrings(path):
    module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    failed, tried = doctest.testmod(module, optionflags=FLAGS)
    assert tried and not failed


@having(PAGES, ">>> ")
def test_python_examples(path):
    test = doctest.DocTestParser().get_doctest(
        text_of(path).replace("```", ""), {}, path.name, None, 0
    )
    failed, tried = doctest.DocTestRunner(optionflags=FLAGS).run(test)
    assert tried and not failed


@having(PAGES, "\n$ pisarenko ")
@pytest.mark.slow
def test_shell_examples(path, command):
    for line, shown in re.findall(
        r"^\$ pisarenko (.*)\n((?:(?!\$ |```).*\n)*)", text_of(path), re.MULTILINE
    ):
        run = command(*shlex.split(line, comments=True))
        assert run.status == 0, line
        assert not shown or doctest.OutputChecker().check_output(shown, run.out, FLAGS), run.out


@having(PAGES, "](")
def test_links(path):
    targets = re.findall(r"\]\(([^)#]+)", text_of(path))
    assert [target for target in targets if not (path.parent / target).exists()] == []


def test_ci_runs_the_readme_line():
    line = re.search(r"^python3 -m venv .*pytest.*$", text_of(ROOT / "README.md"), re.MULTILINE)[0]
    assert line in text_of(ROOT / ".ci/run")


def test_the_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "scripts/make_reference.py"))
    assert text_of(script["PAGE"]) == script["reference"](), "run scripts/make_reference.py"
