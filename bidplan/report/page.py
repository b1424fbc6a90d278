"""Fills a template that extends `base.html`, and writes the page."""

from pathlib import Path
from typing import Any

from bidplan.formats import files
from bidplan.report.words import amount, percent


def check_page_path(path: Path) -> None:
    """Refuses, before a long run, a path to which no report should be written."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise files.fault(path, None, "a report is an HTML page; give a name that ends in .html")
    files.check_writable(path)


def write_page(path: Path, template: str, **context: Any) -> None:
    """Every value is escaped, so users' names stay text. `tojson` passes data to a script."""
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("bidplan.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"amount": amount, "percent": percent}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    files.write_text(path, pages.get_template(template).render(**context))
