"""A resource report, and the forms in which it is written and read."""

import json
import pathlib
from collections.abc import Mapping
from typing import Any

import attrs

from cirq_span import atomic
from cirq_span.reports import markup, sections, webpage
from cirq_span.reports.figures import (
    BreakEven,
    Cost,
    Count,
    Finding,
    Formula,
    Ingredient,
    Native,
    Workload,
    structure,
)
from cirq_span.reports.text_files import Path, quoted, read_text, suggestion
from cirq_span.reports.wording import LABELS

KIND = "cirq-span report"
VERSION = 1

FORMATS = ("text", "markdown", "json", "html")
_SUFFIXES = {".txt": "text", ".md": "markdown", ".json": "json", ".html": "html", ".htm": "html"}


def format_for(path: Path) -> str:
    """The format that a file's suffix asks for."""
    suffix = pathlib.Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise ValueError(f"{path} names no format; end it in {', '.join(_SUFFIXES)}, or give one")
    return _SUFFIXES[suffix]


def _in_order(costs: dict[str, Cost]) -> dict[str, Cost]:
    return {method: costs[method] for method in LABELS if method in costs}


@attrs.frozen(kw_only=True, repr=False)
class Report:
    """How a search compares with its baselines. Build it with `resource_report`.

    Attributes:
        name: Its title.
        release: The release of this library that counted it.
        verdict: One sentence on which method wins.
        method: The method that the verdict and the ingredients are about.
        error: The error that every method meets.
        costs: By "folded", "paper", "grover" and "in_turn".
        oracle_costs: The prices of oracles that `costs` include.
        covers_subroutines: False if the gate counts leave out the subroutines' own gates.
        ingredients: The call graph of one method's search, over all its runs.
        definitions: What the abbreviations in symbolic counts stand for.
        unavailable: Why a method or a section is missing, by its name.
    """

    name: str
    release: str
    verdict: str
    method: str
    error: float
    workload: Workload
    costs: dict[str, Cost] = attrs.field(converter=_in_order)
    oracle_costs: dict[str, dict[str, Count]]
    covers_subroutines: bool
    break_even: BreakEven | None
    ingredients: Ingredient
    finding: Finding | None
    native: tuple[Native, ...]
    definitions: tuple[Formula, ...]
    assumptions: tuple[str, ...]
    unavailable: dict[str, str]

    def render(self, format: str = "text") -> str:
        """The report as "text", "markdown", "json", or one self-contained "html" page."""
        if format not in FORMATS:
            raise ValueError(f"format is {format!r}; {suggestion(str(format), FORMATS)}")
        if format == "json":
            stored = {"kind": KIND, "version": VERSION, **attrs.asdict(self)}
            return json.dumps(stored, indent=1, allow_nan=False) + "\n"
        writer = {"text": markup.text, "markdown": markup.markdown, "html": webpage.page}[format]
        return writer(sections.document(self))

    def save(self, path: Path, format: str | None = None) -> None:
        """Writes the file whole or not at all. By default its suffix gives the format."""
        atomic.write_text(path, self.render(format or format_for(path)))

    @classmethod
    def read(cls, path: Path) -> "Report":
        """The report that `save` wrote as JSON."""
        try:
            return cls.from_json(read_text(path, None, []))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @classmethod
    def from_json(cls, text: str) -> "Report":
        """The report that `render("json")` wrote, in this release or an earlier one."""
        try:
            stored = json.loads(text, parse_constant=_refuse_constant)
            if not isinstance(stored, Mapping) or stored.get("kind") != KIND:
                raise ValueError("this JSON is not a report; write one with cirq-span report")
            if stored.get("version") != VERSION:
                raise ValueError(
                    f"the report has version {quoted(stored.get('version'))}, and this release "
                    f"reads {VERSION}; upgrade cirq-span"
                )
            report: Report = structure(cls, stored, "report")
        except (json.JSONDecodeError, RecursionError) as error:
            raise ValueError(f"this is not valid JSON ({error}); write the report again") from None
        if report.method not in report.costs:
            raise ValueError(f"report.method is {quoted(report.method)}, which it has no cost for")
        try:
            sections.document(report)
        except (LookupError, TypeError, ValueError, ArithmeticError):
            raise ValueError("the report's figures do not fit together; write it again") from None
        return report

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<Report {self.name!r}: {self.verdict}>"

    def _repr_markdown_(self) -> str:
        return self.render("markdown")

    def _repr_html_(self) -> str | None:
        # A notebook prefers HTML, but it is in Markdown that it typesets formulas.
        return None if sections.is_symbolic(self) else webpage.fragment(sections.document(self))


def _refuse_constant(name: str) -> Any:
    raise ValueError(f"the report holds {name}, which is not a number; write it again")
