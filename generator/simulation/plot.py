"""A study as a figure: the size of the bias, and what removing it costs."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import LowbiasError, import_extra
from ..utilities.files import write_atomically
from .output import heading
from .study import Row, Study

_SUFFIXES = (".png", ".svg", ".pdf")
_SETTINGS = {
    "font.size": 9,
    "svg.fonttype": "none",
    "text.parse_math": False,  # a column's name may hold dollar signs
    "text.usetex": False,
}
# Colours that stay distinct to colour-blind readers (Okabe and Ito), and markers.
_DERIVED = [("#000000", "o"), ("#0072b2", "s"), ("#009e73", "D"), ("#cc79a7", "^")]
_DERIVED += [("#56b4e9", "p"), ("#999999", "h"), ("#882255", "*")]
_RESAMPLING = {"jackknife": ("#d55e00", "X"), "bootstrap": ("#e69f00", "P")}


def check_plot(path: Path) -> None:
    """Refuse, before anything is simulated, a figure that could not be written."""
    if path.suffix.lower() not in _SUFFIXES:
        raise LowbiasError(f"the plot's name must end in {' or '.join(_SUFFIXES)}")
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise LowbiasError(f"cannot write {path}: {cause}")
    import_extra("matplotlib", "plot")


def write_plot(study: Study, path: Path) -> None:
    """Draw the figure, in the format that the file's name gives."""
    check_plot(path)
    content = io.BytesIO()
    with import_extra("matplotlib", "plot").rc_context(_SETTINGS):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            _figure(study).savefig(content, format=path.suffix[1:].lower(), dpi=130)
    write_atomically(path, content.getvalue())


def _figure(study: Study) -> Any:
    module = import_extra("matplotlib.figure", "plot")
    figure = module.Figure(figsize=(7.6, 3.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    rows = [row for row in study.rows if row.rmse]
    plug_in = {row.n: row.rmse for row in rows if row.method == study.rows[0].method}
    for number, method in enumerate(dict.fromkeys(row.method for row in study.rows)):
        colour, marker = _RESAMPLING.get(method) or _DERIVED[number % len(_DERIVED)]
        style = {"color": colour, "linewidth": 1.3, "markersize": 4.5}
        style["linestyle"] = "--" if method in _RESAMPLING else "-"
        own = [row for row in rows if row.method == method]
        if any(row.unbiased for row in own):  # 0 has no place on a logarithmic axis
            note = f"{method}: exactly unbiased"
            left.text(0.03, 0.03, note, color=colour, transform=left.transAxes)
        else:
            _draw_bias(left, own, marker, style)
        ratios = {r.n: (r.rmse or 0) / unit for r in own if (unit := plug_in.get(r.n))}
        label = f"{method} (plug-in)" if number == 0 else method
        right.plot(ratios.keys(), ratios.values(), marker=marker, label=label, **style)
    biased = [row for row in rows if not row.unbiased]
    if any(row.noise for row in biased):
        hollow = {"color": "#555555", "markerfacecolor": "white", "markersize": 5.5}
        right.plot([], [], "v", label="upper limit:\nlost in noise", **hollow)
    sizes = sorted(set(study.settings.sizes))
    _dress(left, "size of the bias", sizes, logarithmic=bool(biased))
    wide = bool(plug_in) and right.dataLim.ymax > 4 * right.dataLim.ymin
    _dress(right, "RMS error, relative to order 1", sizes, logarithmic=wide)
    figure.legend(loc="outside right center", frameon=False)
    title = f"{heading(study)}: {study.settings.replicates:,} samples of each size"
    figure.suptitle(textwrap.fill(title, 85, max_lines=3, placeholder=" ..."))
    return figure


def _draw_bias(
    axes: Any, rows: Sequence[Row], marker: str, style: dict[str, Any]
) -> None:
    """Draw a bias that is noise at the largest size that it could have."""
    heights = [abs(r.bias or 0) + 2 * (r.bias_error or 0) * r.noise for r in rows]
    axes.plot([row.n for row in rows], heights, **style)
    for row, height in zip(rows, heights):
        if row.noise:
            hollow = style | {"markerfacecolor": "white", "markersize": 5.5}
            axes.plot(row.n, height, marker="v", zorder=3, **hollow)
        else:
            axes.errorbar(row.n, height, row.bias_error, marker=marker, **style)


def _dress(axes: Any, title: str, sizes: Sequence[int], logarithmic: bool) -> None:
    ticker = import_extra("matplotlib.ticker", "plot")
    axes.set(title=title, xlabel="sample size n", xscale="log")
    axes.title.set_fontsize(9)
    axes.set_xlim(sizes[0] / 1.15, sizes[-1] * 1.15)
    ticks = sizes[:: (len(sizes) + 7) // 8]
    axes.set_xticks(ticks, list(map(str, ticks)))
    if logarithmic:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        steps = (1,) if high > 100 * low else (1, 2, 5)
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=steps))
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.minorticks_off()
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
