"""Find the links, images and anchors of a built site that lead nowhere."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote
from urllib.parse import urlsplit


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors, self.links = {""}, set[str]()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.anchors.update(value for name, value in attrs if name == "id" and value)
        self.links.update(
            value for name, value in attrs if name in ("href", "src") and value
        )


def broken_links(site: Path) -> list[str]:
    pages, broken = {path.resolve(): Page(path) for path in site.rglob("*.html")}, []
    for path, page in pages.items():
        for link in map(urlsplit, sorted(page.links)):
            if link.scheme or link.netloc:
                continue
            base = site if link.path.startswith("/") else path.parent
            target = (
                (base / unquote(link.path).lstrip("/")).resolve() if link.path else path
            )
            if not target.exists() or (
                target in pages and unquote(link.fragment) not in pages[target].anchors
            ):
                broken.append(
                    f"{path.relative_to(site.resolve())} links to {link.geturl()}"
                )
    return broken
