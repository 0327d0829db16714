"""MkDocs hooks that turn pages written for a git host into a site.

The README becomes the home page, and each source file that a page links to becomes a page under source/.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from pymdownx.slugs import slugify

ROOT = Path(__file__).resolve().parents[2]
# Code comes first, so that what looks like a link inside it is passed over.
CODE_OR_LINK = re.compile(r"^```.*?^```$|`[^`\n]+`|\]\((?P<target>[^)#:\s]+)(?=[)#])", re.M | re.S)


def on_config(config: MkDocsConfig) -> None:
    # The anchors that git hosts make, which keep letters such as α.
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")


def on_files(files: Files, config: MkDocsConfig) -> None:
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    for page in files.documentation_pages():
        page.content_string = _relinked(page, files, config)


def on_page_markdown(markdown: str, page: Page, **_: object) -> None:
    # These mention nearly every term, and would come before the pages that explain it.
    if page.file.src_uri.startswith(("reference.md", "source/")):
        page.meta["search"] = {"boost": 0.3}


def _relinked(page: File, files: Files, config: MkDocsConfig) -> str:
    folder = Path(page.abs_src_path).parent

    def relink(found: re.Match[str]) -> str:
        if not found["target"]:
            return found[0]
        target = (folder / found["target"]).resolve()
        if not (target.exists() and target.is_relative_to(ROOT)):
            return found[0]  # for the strict build to report
        if target == ROOT / "README.md":
            uri = "index.md"
        elif target.is_relative_to(ROOT / "docs") and target.is_file():
            uri = target.relative_to(ROOT / "docs").as_posix()
        else:
            uri = f"source/{target.relative_to(ROOT).as_posix()}.md"
            if uri not in files.src_uris:
                files.append(File.generated(config, uri, content=_source_page(target)))
        return f"]({posixpath.relpath(uri, posixpath.dirname(page.src_uri) or '.')}"

    return CODE_OR_LINK.sub(relink, page.content_string)


def _source_page(path: Path) -> str:
    if path.is_dir():
        text = "\n".join(sorted(entry.name for entry in path.iterdir() if entry.name[0] not in "._"))
    else:
        text = path.read_text(encoding="utf-8").rstrip()
    return f"# `{path.relative_to(ROOT).as_posix()}`\n\n````{path.suffix[1:]}\n{text}\n````\n"
