"""Names, labels and windows are users' text, and stay text in every output."""

import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from skgof._render.terminal import aligned, width
from skgof._render.text import report_text, timeline_text
from tests.render import cases
from tests.render.document import Document
from tests.render.test_prometheus import scraped

PLAIN = cases.one_text_everywhere("plain")


def structure(html):
    return [(tag, list(attributes)) for tag, attributes in Document(html).elements]


def has_only_printable_lines(text):
    return all(line.isprintable() for line in text.split("\n"))


@pytest.mark.parametrize(("text", "seen"), cases.AWKWARD.items(), ids=range(len(cases.AWKWARD)))
class TestAwkwardText:
    def test_html_and_svg(self, text, seen):
        report, timeline = results = cases.one_text_everywhere(text)
        for result, plain in zip(results, PLAIN, strict=True):
            assert structure(result.to_html()) == structure(plain.to_html())
            assert structure(result._repr_html_()) == structure(plain._repr_html_())
            assert has_only_printable_lines(result.to_html())
        # In the verdict, as a column, and as a label's bar.
        assert Document(report.to_html()).texts.count(seen) == 3
        page = Document(timeline.to_html())
        assert any(tip.startswith(f"{seen}: 100 rows, drift in") for tip in page.texts)
        assert f"{seen}: 2 alarms" in [a.get("aria-label") for t, a in page.elements if t == "svg"]

    def test_terminal(self, text, seen):
        results = cases.one_text_everywhere(text)
        for result, write in zip(results, (report_text, timeline_text), strict=True):
            assert has_only_printable_lines(str(result))
            assert any(line.startswith(f"{seen}  ") for line in str(result).split("\n"))
            coloured = write(result.to_dict(), colour=True)
            assert re.sub(r"\x1b\[[\d;]+m", "", coloured) == str(result) != coloured

    def test_prometheus(self, text, seen):
        label = text if text.replace("\n", "").isprintable() else seen
        for result, plain in zip(cases.one_text_everywhere(text), PLAIN, strict=True):
            assert has_only_printable_lines(result.to_prometheus())
            expected = {
                tuple(label if part == "plain" else part for part in key): value
                for key, value in scraped(plain.to_prometheus()).items()
            }
            assert scraped(result.to_prometheus()) == pytest.approx(expected)


@settings(max_examples=30)
@example(" ")
@given(st.text(st.characters() | st.sampled_from("<>&\"'\\\n{}#,=")))
def test_any_text_leaves_every_output_its_shape(text):
    for result, plain in zip(cases.one_text_everywhere(f"~{text}"), PLAIN, strict=True):
        html, metrics = result.to_html(), result.to_prometheus()
        # Our own markup keeps a name's outer spaces visible, and may hold no other.
        unmarked = re.sub(r'<span class="padded">([^<]*)</span>', r"\1", html)
        assert structure(unmarked) == structure(plain.to_html())
        assert len(scraped(metrics)) == len(scraped(plain.to_prometheus()))
        assert has_only_printable_lines(html + metrics + str(result))


def test_a_huge_text_does_not_swell_the_page():
    for result, plain in zip(cases.one_text_everywhere("x" * 10**6), PLAIN, strict=True):
        assert len(result.to_html()) < 1.2 * len(plain.to_html())


def test_wide_and_combining_characters_keep_a_table_aligned():
    lines = aligned([("温度", "1"), ("e\u0301", "2"), ("a\n", "3")], "<>")
    assert lines == ["温度  1", "e\u0301     2", "a\\n   3"]
    assert {width(line) for line in lines} == {7}
