"""SymPy expressions as text that the parser reads back, as HTML that wraps, and as LaTeX."""

import html
import re
from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from fraclib.language.names import GREEK

_LINE = 62
"""About how many characters of mathematics fit across a page."""


class _Text(StrPrinter):
    def _print_Function(self, expr: sp.Expr) -> str:
        name = {sp.gamma: "Gamma", sp.Abs: "abs"}.get(expr.func, expr.func.__name__)
        return f"{name}({self.stringify(expr.args, ', ')})"

    def _print_LatticeOp(self, expr: sp.Expr) -> str:
        *others, last = (self._print(arg) for arg in expr.args)
        return "".join(f"{expr.func.__name__.lower()}({arg}, " for arg in others) + last + ")" * len(others)

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Float(self, expr: sp.Expr) -> str:
        return f"{float(expr):.15g}"


class _Html(_Text):
    def _print_Symbol(self, expr: sp.Expr) -> str:
        return _html_name(expr.name)

    def _print_Pow(self, expr: sp.Expr, rational: bool = False) -> str:
        base = self.parenthesize(expr.base, PRECEDENCE["Pow"])
        return f"1/{base}" if expr.exp == -1 else f"{base}<sup>{self._print(expr.exp).replace('*', '')}</sup>"


def as_text(expr: sp.Expr) -> str:
    """``expr`` in the notation of model files."""
    return str(_Text().doprint(expr)).replace("**", "^")


def as_html(expr: sp.Expr) -> str:
    """``expr`` as HTML text, which needs no script and breaks across lines."""
    return _typeset(_Html().doprint(expr))


def formula_html(text: str) -> str:
    """A formula as HTML in the arrangement in which it was typed, which SymPy would not keep."""
    text = html.escape(" ".join(text.replace("**", "^").split()))
    text = re.sub(r"\^(?:\(([^()]*)\)|(\w+(?:\.\d+)?))", lambda m: "\0" + (m[1] or m[2] or "") + "\1", text)
    text = re.sub(r"(?<![\w&#.])[^\W\d]\w*", lambda m: _html_name(m[0]), text)
    return _typeset(text.replace("\0", "<sup>").replace("\1", "</sup>"))


def _typeset(markup: str) -> str:
    markup = re.sub(r"(?<=\d)\*(?=[^\d.])", "", markup).replace("Gamma(", "Γ(")
    return markup.replace("*", "·<wbr>").replace("-", "−")


def _html_name(name: str) -> str:
    stem, index = _stem_and_index(name)
    return html.escape(GREEK.get(stem, stem)) + (f"<sub>{html.escape(index)}</sub>" if index else "")


def as_latex(expr: sp.Expr, last: Sequence[str] = ()) -> str:
    """``expr`` as LaTeX. In a product, rates come before capitals, and then t and the names in ``last``."""
    late = ["t", *last]

    def rank(symbol: sp.Symbol) -> tuple[int, bool, str]:
        return late.index(symbol.name) if symbol.name in late else -1, symbol.name[0].isupper(), symbol.name

    # SymPy orders factors by name, so each symbol is given one that sorts where it should.
    ranked = {symbol: sp.Symbol(f"{i:05}") for i, symbol in enumerate(sorted(expr.free_symbols, key=rank))}
    spelled = {ranked[symbol]: _latex_name(symbol.name) for symbol in ranked}
    return str(sp.latex(expr.xreplace(ranked), symbol_names=spelled, min=-4, max=9))


def aligned(rows: Iterable[tuple[str, Iterable[sp.Expr]]], ending: str = "", last: Sequence[str] = ()) -> str:
    """A LaTeX ``aligned`` block from (left side, summands), with long sums broken over lines."""
    lines = []
    for left, summands in rows:
        line, used = f"{left} &= ", 0.0
        for summand in summands:
            negative = summand.could_extract_minus_sign()
            positive = -summand if negative else summand
            body = as_latex(positive, last)
            if positive.is_Add:
                body = rf"\left({body}\right)"
            width = printed_width(summand)
            if used and used + width > _LINE:
                lines.append(line)
                line, used = r"&\quad ", 1.0
            line += (" - " if negative else " + " if used else "") + body
            used += width
        lines.append((line if used else line + "0") + ending)
    return "\\begin{aligned}\n" + " \\\\[2pt]\n".join(lines) + "\n\\end{aligned}"


def printed_width(expr: sp.Expr) -> float:
    """Roughly how many characters wide ``expr`` is when typeset."""
    if expr.is_Add:
        return sum(printed_width(arg) for arg in expr.args)
    if not expr.is_Mul:
        return 2.0 + len(re.sub("<.*?>|[ ·]", "", as_html(expr)))
    sides = [[f for f in sp.Mul.make_args(side) if f != 1] for side in sp.fraction(expr)]
    return 2.0 + max(sum(printed_width(factor) - 1.5 for factor in side) for side in sides)


def _stem_and_index(name: str) -> tuple[str, str]:
    stem, _, index = name.partition("_")
    if not index and (match := re.fullmatch(r"(\D+)(\d+)", name)):
        return match[1], match[2]
    return stem, index.replace("_", ",")


def _latex_name(name: str) -> str:
    def word(text: str) -> str:
        text = "".join(next((n for n, g in GREEK.items() if g == letter), letter) for letter in text)
        return sp.latex(sp.Symbol(text)) if text in GREEK or len(text) == 1 else rf"\mathrm{{{text}}}"

    stem, index = _stem_and_index(name)
    return word(stem) + (f"_{{{word(index)}}}" if index else "")
