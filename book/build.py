"""Build the book: `python book/build.py OUTPUT`. Any warning is an error, and no network is used."""

import shutil
import sys
import tempfile
from pathlib import Path

import findings
from sphinx.cmd.build import build_main

BOOK = Path(__file__).parent
LEFT_OUT = shutil.ignore_patterns(".*", "__pycache__", "build.py", "findings.py")


def build(output: Path) -> int:
    """Gather the pages in the layout that their links expect, and run Sphinx."""
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(shutil.copytree(BOOK, Path(scratch) / "source", ignore=LEFT_OUT))
        for folder in ("docs", "notebooks"):
            shutil.copytree(BOOK.parent / folder, source / folder, ignore=LEFT_OUT)
        shutil.copy(BOOK.parent / "README.md", source)
        (source / "findings.md").write_text(findings.page(), encoding="utf-8")
        html = Path(scratch) / "html"  # myst-nb also writes beside it
        status = build_main(["-q", "-W", "-d", str(Path(scratch) / "trees"), str(source), str(html)])
        if status == 0:
            shutil.copytree(html, output, dirs_exist_ok=True)
            print(f"the book is at {output / 'index.html'}")
        return status


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])))
