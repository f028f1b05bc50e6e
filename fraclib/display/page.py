"""An audit as one self-contained HTML page, with no script and no outside request."""

import html
from collections.abc import Iterator

import sympy as sp

from fraclib.base.errors import ComputationError, InputError
from fraclib.base.version import __version__
from fraclib.display.plots import compare, curve
from fraclib.language.tables import Table, cell_html
from fraclib.solvers.reference import solve
from fraclib.tools.auditing.cells import cells_of
from fraclib.tools.auditing.claims import Claim
from fraclib.tools.auditing.paper import Paper
from fraclib.tools.auditing.printed import printed_number
from fraclib.tools.auditing.report import Audit
from fraclib.tools.trust import trust_horizon

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 56em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; margin: 1em 0 }
th, td { border-bottom: 1px solid #ddd; padding: 0.3em 0.7em; vertical-align: top }
figcaption, footer { color: #555; font-size: 90% }
"""
_MOST_PLOTS = 12


def audit_page(audit: Audit) -> str:
    """The model, the verdicts, and plots of the paper's method and values against the true solution."""
    paper, model = audit.paper, audit.paper.model
    equations = [
        (sp.Symbol(s), model.order[s], right, model.initial[s]) for s, right in model.equations.items()
    ]
    definitions = [(sp.Symbol(name), formula) for name, formula in model.definitions.items()]
    plots = [
        plot for finding in audit.findings for plot in _claim_plot(paper, finding.claim, finding.formula)
    ][:_MOST_PLOTS]
    blocks = [
        f"<h1>Audit: {cell_html(model.name)}</h1><p>{cell_html(paper.citation)}</p>",
        f"<p><strong>{audit.summary}.</strong></p>",
        "<h2>The model</h2>",
        Table(("state", "order", "Caputo derivative", "initial value"), equations)._repr_html_(),
        Table(("name", "definition"), definitions)._repr_html_() if definitions else "",
        model.table()._repr_html_() if model.parameters else "",
        "<h2>Verdicts</h2>",
        audit._repr_html_().replace("<details>", "<details open>"),
        "<h2>How far the paper's method can be trusted</h2>",
        _trust(paper),
        "<h2>Printed against true</h2>" * bool(plots),
        *plots,
        f"<footer>Computed by fraclib {__version__}. "
        "A claim is confirmed if it is exact or right to its printed "
        "digits. A named slip is enough to give the printed value; it need not be what happened.</footer>",
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Audit: {html.escape(model.name)}</title><style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(blocks)
        + "\n</body></html>"
    )


def _trust(paper: Paper) -> str:
    try:
        reference, approximation = solve(paper.model, paper.t_end), paper.method(paper.model, paper.t_end)
        trust = trust_horizon(approximation, reference)
        caption = f"The true solution, and the approximation: {approximation.method}."
        picture = compare(caption, paper.t_end, rederived=approximation, reference=reference, trust=trust)
    except (InputError, ComputationError) as error:
        return f"<p>This could not be computed: {cell_html(error)}.</p>"
    return picture._repr_html_() + trust._repr_html_()


def _claim_plot(paper: Paper, claim: Claim, formula: sp.Expr | None) -> Iterator[str]:
    """A printed sum, table or curve beside the true solution, where the model can be solved."""
    model = claim.applied_to(paper.model)
    caption = f"{claim.id} ({claim.where})." if claim.where else f"{claim.id}."
    try:
        if claim.kind == "sum" and formula is not None and (method := claim.approximation()):
            printed, end = curve(model, {str(claim.state): formula}), paper.t_end
            picture = compare(
                caption,
                end,
                printed=printed,
                rederived=method(model, end),
                reference=solve(model, end),
                states=[str(claim.state)],
            )
        elif claim.kind in ("table", "curve") and not claim.against:
            points: dict[str, tuple[list[float], list[float]]] = {}
            for cell in cells_of(claim, model, paper.path):
                times, values = points.setdefault(cell.state, ([], []))
                times.append(cell.t)
                values.append(printed_number(cell.printed, model)[0])
            end = max(max(times) for times, _ in points.values())
            picture = compare(caption, end, reference=solve(model, end), states=list(points), points=points)
        else:
            return
    except (InputError, ComputationError):
        return  # the claim's verdict already says what is missing
    yield picture._repr_html_()
