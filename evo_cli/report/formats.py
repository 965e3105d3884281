"""The comparison as text for other programs."""

import io
import json
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from evo_cli.analysis.results import Results
from evo_cli.report import latex, markdown, tables
from evo_cli.report.csv_files import write_frame


def json_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """At full precision, with null for a missing value."""
    return [
        {
            str(key): None if pd.isna(v) or v in (math.inf, -math.inf) else v
            for key, v in row.items()
        }
        for row in frame.to_dict("records")
    ]


def _summary_with_verdicts(results: Results) -> pd.DataFrame:
    return results.summary.merge(results.comparison, how="left", on=["objective", "variant"])


def as_json(results: Results) -> str:
    return json.dumps(json_rows(_summary_with_verdicts(results)), indent=2) + "\n"


def as_csv(results: Results) -> str:
    text = io.StringIO()
    write_frame(_summary_with_verdicts(results), text)
    return text.getvalue()


def as_markdown(results: Results) -> str:
    shown = tables.all_tables(results)
    return markdown.document(shown, tables.legend(shown))


def as_latex(results: Results) -> str:
    return latex.document(tables.all_tables(results))


FORMATS: dict[str, Callable[[Results], str]] = {
    "csv": as_csv,
    "json": as_json,
    "markdown": as_markdown,
    "latex": as_latex,
}
