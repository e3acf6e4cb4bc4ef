"""The manual keeps up with the product."""

import re
from pathlib import Path

import pytest

from sddm_governor.navigation import reasons as core
from sddm_governor.ros import node_reasons as nodes

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_troubleshooting_has_a_cure_for_every_reason_and_no_other():
    rows = re.findall(r"^\| (.+?) \| .+ \|$", (ROOT / "docs/troubleshooting.md").read_text(), re.M)
    given = {
        re.sub(r"\{.*?\}", "…", text)
        for module in (core, nodes)
        for name, text in vars(module).items()
        if name.isupper()
    }
    assert set(rows) - {"reason"} == given


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)$", file.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
