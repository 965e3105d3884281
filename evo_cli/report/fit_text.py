"""A fit's details, as lines of text."""

from collections.abc import Mapping
from typing import Any

from evo_cli.objectives.model.uncertainty import TANGLED
from evo_cli.report.numbers import plural


def is_fit(details: Mapping[str, Any]) -> bool:
    return "standard_errors" in details


def fit_lines(values: Mapping[str, Any], details: Mapping[str, Any]) -> list[str]:
    """A line for each variable in `values`, with its standard error; then the residuals' size."""
    errors, reasons, lines = details["standard_errors"], details["reasons"], []
    for name, value in values.items():
        line = f"{name} = {value:.10g}" if isinstance(value, float) else f"{name} = {value}"
        if errors[name] is None:
            lines.append(f"{line} (no standard error: {reasons[name]})")
        else:
            lines.append(f"{line} ± {errors[name]:.4g}")
    if any(reason.startswith(TANGLED) for reason in reasons.values()):
        lines.append(
            "Other values of those parameters fit as well, or better. Remove one of them from the "
            "model. Or, if a column lies far from 0, as dates do, subtract a starting value from "
            "that column in the model."
        )
    if (deviation := details["residual_sd"]) is None:
        return lines
    freedom = f"{plural(details['degrees_of_freedom'], 'degree')} of freedom"
    meaning = "± is one standard error. " * (len(reasons) < len(errors))
    lines.append(f"{meaning}The residual standard deviation is {deviation:.6g}, with {freedom}.")
    if details["weighted"] and meaning:
        lines.append(
            "The 'errors' count as relative weights. If they are true standard deviations, divide "
            f"each standard error by {deviation:.4g}."
        )
    return lines
