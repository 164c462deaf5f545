"""Runs the commands and snippets of the manual, and holds its tables to the code."""

import dataclasses
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT, needs, run

import synth
from synth.explicit._registry import ALGORITHMS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BIN = Path(sys.executable).parent
BLOCK = re.compile(
    r"(?:as `(?P<file>[\w.]+)`:\n\n)?^```(?P<language>\w+)\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL
)


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text()


def shell(command):
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "COLUMNS": "120"}
    done = subprocess.run(["bash", "-c", f"exec 2>&1; {command}"], env=environment, capture_output=True, text=True)
    code = re.search(r"# exits with (\d+)", command)
    assert done.returncode == (int(code[1]) if code else 0), f"{command}\n{done.stdout}"
    return "".join(line.rstrip() + "\n" for line in done.stdout.splitlines())


def set_up(command):
    """Installing is what made this environment, and `make test` is what is running, so neither is repeated."""
    if command.startswith("pip install"):
        extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
        assert set(re.search(r"\[(.*?)\]", command)[1].split(",")) <= set(extras)
    elif command.startswith("make demo"):
        Path("core").touch()
        assert "winning" in shell(f"make -C '{ROOT}' demo VENV='{Path.cwd()}' BIN='{BIN}'")
    else:
        assert shell(f"cd '{ROOT}' && {command.replace('make', 'make --dry-run', 1)}")


@needs("spot")
@needs("pygraphviz")
@needs("stormpy")
@needs("gymnasium")
@pytest.mark.parametrize("path", [p for p in PAGES if re.search("```(sh|python)", p.read_text())], ids=lambda p: p.name)
def test_every_command_and_snippet_runs(path):
    for file, language, body in BLOCK.findall(path.read_text()):
        if file:
            Path(file).write_text(body)
        elif language == "python":
            exec(body, {})
        elif language == "sh":
            for command in body.splitlines():
                (set_up if command.startswith(("make ", "pip ")) else shell)(command)
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", body, re.MULTILINE):
                pattern = re.escape(shown).replace("\\.\\.\\.\\\n", "(?:.*\n)+?")
                output = shell(command)
                assert not shown or re.fullmatch(pattern, output), f"{command}\n{output}"


def test_the_json_of_the_format_page_loads():
    model, mealy, moore = (body for _, _, body in BLOCK.findall(page("formats")))
    for name, body in (("model", model), ("mealy", mealy), ("moore", moore)):
        Path(name).write_text(body)
    assert len(synth.load_model("model").states) == 3
    assert [synth.load_controller(shape).shape for shape in ("mealy", "moore")] == ["mealy", "moore"]


def test_the_references_are_complete():
    commands = re.findall(r"^  (\w+)  ", run("--help").out.partition("Commands:")[2], re.MULTILINE)
    assert commands
    assert [name for name in commands if f"| `{name} " not in page("commands")] == []
    assert [name for name in synth.__all__ if f"`{name}" not in page("python")] == []
    assert [name for name in ALGORITHMS if f"`{name}`" not in page("algorithms")] == []
    for name, value in dataclasses.asdict(synth.Limits()).items():
        assert f"| `{name}` | {value:,} |" in page("formats")


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_and_named_modules_exist(path):
    text = path.read_text()
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = path.parent / file if file else path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
    modules = {module.as_posix() for module in ROOT.glob("synth/**/*.py")}
    for name in re.findall(r"`((?:\w+/)?_\w+\.py)`", text):
        assert name.endswith("_name.py") or any(module.endswith(f"/{name}") for module in modules), name
