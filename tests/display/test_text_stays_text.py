"""Whatever words a file holds, every output shows them as words."""

import csv
import io
import json
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

import fraclib
from fraclib.display import Table, explore

WORDS = r"""<script>x</script><img src=x> "' [a](b) | *c* `d` $\frac{$ \input{e} &amp;"""


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def path(paper):
    words = json.dumps(WORDS)
    claim = "".join(f"{key} = {words}\n" for key in ("id", "where", "what", "note"))
    path = paper(
        f"[labels]\nS = {words}\nbeta = {words}\n[[claim]]\n{claim}kind "
        '= "table"\nstate = "S"\nt = [1]\nprinted = ["5"]'
    )
    path.write_text(
        "".join(f"{key} = {words}\n" for key in ("name", "citation", "time_unit")) + path.read_text()
    )
    return path


def test_the_html_report_is_inert_and_self_contained(cli, path):
    page = Page(cli("audit", path, "--format", "html").stdout)
    assert page.text.count(WORDS) >= 8
    assert not {"script", "link", "a", "iframe"} & {tag for tag, _ in page.tags}
    images = [attributes for tag, attributes in page.tags if tag == "img"]
    assert len(images) == 2 and all(image["src"].startswith("data:") and image["alt"] for image in images)


def test_markdown(path):
    page = Page(MarkdownIt("commonmark").enable("table").render(fraclib.audit(path).to_markdown()))
    assert page.text.count(WORDS) == 6
    assert not {"script", "img", "a", "em", "code"} & {tag for tag, _ in page.tags}


def test_the_explorer(path):
    tags = [tag for tag, _ in Page(explore(path)._repr_mimebundle_()["text/html"]).tags]
    assert (tags.count("script"), tags.count("img")) == (2, 0)


def test_latex_holds_no_free_text(cli, path):
    assert "input" not in cli("series", path, "--format", "latex").stdout


def test_csv_cells_are_not_formulas():
    text = Table(["=a", "b"], [["@SUM(1)", -1.5], ['x,"y"', "-2+3"]]).to_csv()
    assert list(csv.reader(io.StringIO(text))) == [["'=a", "b"], ["'@SUM(1)", "-1.5"], ['x,"y"', "'-2+3"]]
