"""The manual's links and names lead somewhere."""

import re

import pytest

from harness import PROJECT

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """Each link within the project, as its file and its anchor."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose_of(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_links_lead_somewhere(page):
    for target, anchor in links_of(page):
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), f"{target} has no #{anchor}"


def test_every_page_is_linked_from_another():
    linked = {target for page in PAGES for target, _ in links_of(page) if target != page}
    assert [page for page in PAGES[1:] if page not in linked] == []


def test_troubleshooting_names_real_causes():
    reference = (PROJECT / "docs/reference.md").read_text()
    causes = set(re.findall(r"^\| `([\w-]+)` \| (?:fault|warning) \|", reference, re.M))
    page = prose_of(PROJECT / "docs/troubleshooting.md")
    lists = re.findall(r"^Causes: (.*?)\.$", page, re.M | re.S)
    named = set(re.findall(r"`(.+?)`", "".join(lists)))
    assert named and named - causes == set()
