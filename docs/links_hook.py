"""A MkDocs hook for links to the repository's other files, which the site lacks: it names their paths."""

import logging
import re
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parent
log = logging.getLogger("mkdocs.hooks")


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    def for_the_site(link: re.Match[str]) -> str:
        text, target = link[1], (DOCS / page.file.src_uri).parent.joinpath(link[2]).resolve()
        if target.is_relative_to(DOCS):
            return link[0]
        if not target.exists():
            log.warning("%s links to %s, which does not exist", page.file.src_uri, link[2])
        path = target.relative_to(DOCS.parent).as_posix()
        return f"`{path}`" if text.strip("`/") == path else f"{text} (`{path}`)"

    return re.sub(r"\[([^\[\]]+)\]\((\.\./[^)#]+)[^)]*\)", for_the_site, markdown)
