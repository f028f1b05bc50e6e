import pytest

from tests.browser.test_pages import opened


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_report_fits_a_phone_and_marks_by_more_than_colour(browser, cli, tmp_path, scheme):
    cli("audit", "example", "--format", "html", "--out", tmp_path / "report.html")
    with opened(browser, tmp_path, "report", 375, color_scheme=scheme) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        styles = page.locator(".fraclib-mark").evaluate_all(
            "m => m.map(e => getComputedStyle(e).borderTopStyle)"
        )
        assert len(styles) == 10 and set(styles) == {"solid"}
        above, below = (
            page.locator("mfrac")
            .first.locator("> *")
            .evaluate_all("parts => parts.map(e => e.getBoundingClientRect().top)")
        )
        assert above < below
        assert b"/MediaBox [0 0 594.9" in page.pdf(prefer_css_page_size=True)  # A4
