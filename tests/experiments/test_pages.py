"""Every link leads somewhere: in the repository, in a copy of the notebooks, and in the web pages."""

import re
from html.parser import HTMLParser
from urllib.parse import unquote

import nbformat
from click.testing import CliRunner

from hfs.commands.links import ROOT, shipped
from hfs.commands.main import main
from hfs.commands.pages import write_papers
from hfs.experiments import Study


def markdown_of(file):
    if file.suffix == ".md":
        return file.read_text(encoding="utf-8")
    cells = nbformat.read(file, 4).cells
    shown = [output.get("data", {}).get("text/markdown", "") for cell in cells for output in cell.get("outputs", [])]
    return "\n".join([cell.source for cell in cells if cell.cell_type == "markdown"] + shown)


def links_in(files):
    pages = [file for file in files if file.suffix in (".md", ".ipynb")]
    return [page.parent / link for page in pages for link in re.findall(r"\]\((?!https?:)([^)#]+)", markdown_of(page))]


class Addresses(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.followed, self.loaded = [], []
        self.feed(page.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        for name, value in attributes:
            if name in ("href", "src"):
                (self.followed if tag == "a" else self.loaded).append(value)


def check_pages(folder):
    for page in folder.rglob("*.html"):
        found = Addresses(page)
        assert [address for address in found.loaded if not address.startswith("data:")] == []
        local = [unquote(link.split("#")[0]) for link in found.followed if not link.startswith(("http", "#"))]
        assert local and [link for link in local if not (page.parent / link).is_file()] == []


def test_links_work_in_the_repository_and_in_a_copy(tmp_path):
    assert CliRunner().invoke(main, ["notebooks", str(tmp_path)]).exit_code == 0
    for links in (links_in(shipped()), links_in(tmp_path.rglob("*"))):
        assert [link for link in links if not link.exists()] == []
    assert tmp_path / "docs/verdicts.md" in links and all(link.resolve().is_relative_to(tmp_path) for link in links)


def test_the_course_as_pages_needs_no_network(tmp_path):
    assert CliRunner().invoke(main, ["course", str(tmp_path)]).exit_code == 0
    check_pages(tmp_path)
    assert len(list(tmp_path.glob("[0-9]*.html"))) == len(list(ROOT.glob("notebooks/learn/*.ipynb")))


def test_a_papers_page_folds_its_code_and_shows_names_as_text(tmp_path):
    study, source = Study("pan-2011", out=tmp_path), ROOT / "notebooks/papers/pan-2011.ipynb"
    study.claims.judge("<b>Mine</b> wins", "by 3%", "it does", True, headline=True)
    study.verdicts()
    text = "# Title\n\n$n^2$, [readings](../../docs/readings/pan-2011.md), [not run](deng-2016.ipynb)"
    cells = [nbformat.v4.new_markdown_cell(text), nbformat.v4.new_code_cell("1 + 1")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), study.folder / source.name)
    index = write_papers(tmp_path, {"pan-2011": source}).read_text(encoding="utf-8")
    check_pages(tmp_path)
    page = (study.folder / "pan-2011.html").read_text(encoding="utf-8")
    assert "<details><summary>Code" in page and "<msup>" in page and "../docs/readings/pan-2011.html" in page
    assert "&lt;b&gt;Mine" in index and "pan-2011/tables/claims.tex" in index
    assert "Chua (2011)" in index and "it does. Published: by 3%." in index
