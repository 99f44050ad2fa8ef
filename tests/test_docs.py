"""The manual's commands and Python examples run and print what it shows, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import geowpt
from geowpt.options.study import StudyOptions

TOP = Path(__file__).parents[1]
PAGES = [TOP / "README.md", TOP / "CONTRIBUTING.md", *sorted((TOP / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(sh|python|toml|output)\n(.*?)^```", text_of(page), re.S | re.M)


@pytest.mark.usefixtures("python_caller")
@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.stem)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(TOP / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml":  # Its first line is a comment that names the file.
            Path(code.split()[1]).write_text(code, encoding="utf-8")
        elif language == "output":  # Of the command before it, with "..." for what is left out
            for part in code.split("...\n"):
                assert " ".join(part.split()) in " ".join(printed.split())
        else:
            for line in code.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                outcome = cli(*arguments)
                assert (program, outcome.status) == ("geowpt", 0), f"{line}\n{outcome.err}"
                printed = outcome.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_pages_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings]


def test_every_option_and_public_name_is_in_the_manual():
    manual = "".join(map(text_of, PAGES)).replace("-", "_")
    names = [*StudyOptions.model_fields, *(name for name in geowpt.__all__ if name != "__version__")]
    assert [name for name in names if name not in manual] == []


def test_the_readme_counts_the_checks_as_the_validation_page_does():
    total, studies = re.search(
        r"(\d+) distinct checks, of which (\d+)", text_of(TOP / "docs" / "validation.md")
    ).groups()
    assert f"[{total} distinct checks](docs/validation.md), {studies} of them" in text_of(TOP / "README.md")
