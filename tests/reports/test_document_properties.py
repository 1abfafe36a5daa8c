"""What a report's files tell a screen reader, a word processor and a PDF viewer."""

import io
from datetime import UTC
from datetime import datetime
from datetime import timedelta

import docx
import pytest

from netbenefit.reports import blocks


def line(ax):
    ax.subplots().plot([0, 1])


def test_a_word_document_describes_its_figures_and_itself():
    figure = blocks.figure_block('Cost < "£5".', line)
    parts = blocks.numbered([blocks.Block("title", "Trial"), figure])
    document = docx.Document(io.BytesIO(blocks.as_docx(parts)))
    assert document.element.xpath("//wp:docPr/@descr") == ['Figure 1. Cost < "£5".']
    about = document.core_properties
    assert abs(about.created.replace(tzinfo=UTC) - datetime.now(UTC)) < timedelta(
        hours=1
    )
    assert about.created == about.modified and about.language == "en-GB"
    assert document.styles.element.xpath("w:docDefaults//w:lang/@w:val") == ["en-GB"]


@pytest.mark.parametrize(("tag", "expected"), [(b"OTTO", True), (b"\0\1\0\0", False)])
def test_outlines_are_told_in_a_font_or_a_collection(tmp_path, tag, expected):
    collection = b"ttcf\0\1\0\0\0\0\0\1" + (16).to_bytes(4, "big")
    for start in (b"", collection):
        (tmp_path / "font").write_bytes(start + tag + bytes(20))
        assert blocks.has_postscript_outlines(str(tmp_path / "font")) == expected


def test_only_truetype_outlines_are_embedded_as_truetype(monkeypatch):
    assert b"/FontFile2" in blocks.figure_block("", line, to_submit=True).pdf
    monkeypatch.setattr(blocks, "has_postscript_outlines", lambda _: True)
    assert b"/FontFile2" not in blocks.figure_block("", line, to_submit=True).pdf
