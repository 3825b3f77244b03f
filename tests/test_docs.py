"""The manual's links lead somewhere, and the examples on the pages about studies run."""

import re
import shlex
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from tests.commands import run_ipso
from tests.synthetic import ROOT

PAGES = ["README.md", *(f"docs/{page.name}" for page in sorted((ROOT / "docs").glob("*.md")))]


def tokens(path):
    return MarkdownIt("gfm-like", {"linkify": False}).parse(path.read_text("utf-8"))


def targets(path):
    for token in tokens(path):
        for inner in token.children or [token]:
            if inner.type in ("link_open", "image"):
                yield inner.attrs.get("href") or inner.attrs["src"]
            elif inner.type in ("html_block", "html_inline"):
                yield from re.findall(r'(?:href|src)="([^"]+)"', inner.content)


def anchors(path):
    parsed = tokens(path)
    headings = (parsed[at + 1].content for at, token in enumerate(parsed) if token.type == "heading_open")
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, target):
    link = urlsplit(target)
    if link.scheme:
        return True
    path = page.parent / unquote(link.path) if link.path else page
    if link.fragment and path.suffix == ".md" and path.exists():
        return unquote(link.fragment) in anchors(path)
    return path.exists()


def broken_links(page):
    return [target for target in targets(page) if not resolves(page, target)]


@pytest.mark.parametrize("page", PAGES)
def test_every_relative_link_and_image_resolves(page):
    assert broken_links(ROOT / page) == []


def test_a_broken_link_would_be_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text('# The `top`\n\n[a](#the-top) [b](page.md#end) ![c](c.png) `[d](d.md)` <img src="e.png">')
    assert broken_links(page) == ["page.md#end", "c.png", "e.png"]


@pytest.mark.slow
def test_the_readme_shows_what_the_station_gets_and_its_report_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    (excerpt,) = (each.content for each in tokens(ROOT / "README.md") if each.info == "console")
    (command,) = (each.content for each in tokens(ROOT / "docs/report.md") if each.info == "sh")
    typed, *shown = excerpt.splitlines()
    assert command.startswith(typed.removeprefix("$ "))
    result = run_ipso(*shlex.split(command)[1:], "--seed", 1)
    assert result.code == 0 and "P-101A" in Path("station.html").read_text("utf-8")

    for line in shown:
        words, figures = (each(r"\d[\d,.]*", " ".join(line.split())) for each in (re.split, re.findall))
        pattern = r"(\d[\d,.]*)".join(map(re.escape, words)).replace(re.escape("..."), ".*?")
        found = re.search(pattern, result.prose)
        assert found, line
        printed, rounded = ([float(x.replace(",", "")) for x in each] for each in (found.groups(), figures))
        assert printed == pytest.approx(rounded, rel=0.1), line


@pytest.mark.parametrize(
    "page",
    [
        "importance",
        "design-studies",
        "simulation",
        pytest.param("methods", marks=pytest.mark.slow),
        pytest.param("modelling", marks=pytest.mark.slow),
    ],
)
def test_the_examples_on_the_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    commands, shown = [], []
    for block in tokens(ROOT / "docs" / f"{page}.md"):
        match block.info:
            case "sh":
                commands += [shlex.split(line, comments=True)[1:] for line in block.content.splitlines()]
            case "yaml":
                name = re.match(r"# (\S+)\n", block.content)[1]
                Path(name).write_text(block.content, "utf-8")
            case "text":
                shown.append(block.content)
            case "python":
                exec(block.content, {})
    results = [run_ipso(*command) for command in commands]
    assert results and [result.err for result in results if result.code] == []
    assert [text for text in shown if not any(text in result.out for result in results)] == []
