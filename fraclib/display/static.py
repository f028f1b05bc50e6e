"""An explorer for a page with no kernel: every frame is drawn in advance, and a script swaps them."""

import html
import json
from dataclasses import replace
from importlib.resources import files

from fraclib.base.errors import InputError
from fraclib.display.frames import Setting, failure, frame
from fraclib.language.tables import cell_html

_ORDERS = (0.5, 0.65, 0.75, 0.85, 0.95, 1.0)
_SIZES = {"terms": (2, 3, 4, 5, 6, 8), "steps": (150, 300, 600, 1500, 3000)}


def static_html(start: Setting) -> str:
    """Sliders for the order and for the terms or steps, around the setting ``start``."""
    try:
        own = start.model.orders.tolist()
        orders = {f"{order:g}": start.model.replace(order=order) for order in sorted({*_ORDERS, min(own)})}
    except InputError as error:
        return failure(error)
    first = f"{own[0]:g}"
    if len(set(own)) > 1:
        first = ", ".join(f"{order:g}" for order in own)
        orders = {first: start.model} | {
            label: model for label, model in orders.items() if float(label) in _ORDERS
        }
    sizes = sorted({*_SIZES[start.method.unit], start.method.size})
    pieces: dict[str, int] = {}
    frames = [
        [
            [
                pieces.setdefault(piece, len(pieces))
                for piece in frame(Setting(model, replace(start.method, size=size), start.t_end))
            ]
            for size in sizes
        ]
        for model in orders.values()
    ]
    positions = list(orders).index(first), sizes.index(start.method.size)
    data = {"labels": [list(orders), sizes], "pieces": list(pieces), "frames": frames}
    payload = json.dumps(data, separators=(",", ":")).replace("</", r"<\/").replace("<!--", r"\u003c!--")
    stored = list(pieces)
    return (
        '<form class="fraclib-explorer" autocomplete="off" style="font-size:14px">'
        + _slider("order of the derivatives", list(orders), positions[0])
        + _slider(f"number of {start.method.unit}", list(map(str, sizes)), positions[1])
        + '<button type="reset" style="margin:0.3em 0;padding:0 0.8em">Reset</button>'
        + f'<div class="fraclib-frame">{"".join(stored[i] for i in frames[positions[0]][positions[1]])}</div>'
        + f'<script type="application/json">{payload}</script>'
        + f"<script>{files(__package__).joinpath('static.js').read_text('utf-8')}</script></form>"
    )


def _slider(name: str, labels: list[str], position: int) -> str:
    return (
        '<label style="display:flex;flex-wrap:wrap;align-items:center;gap:0 0.8em;margin:0.3em 0">'
        f'<span style="width:12em">{name}</span><input type="range" '
        f'min="0" max="{len(labels) - 1}" value="{position}" '
        f'aria-valuetext="{html.escape(labels[position])}" style="flex:1 1 9em;max-width:18em">'
        f"<output>{cell_html(labels[position])}</output></label>"
    )
