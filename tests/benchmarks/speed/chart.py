"""Cost and bound against time, as an SVG with a panel for each case."""

import math
from html import escape

_WIDTH, _HEIGHT, _MARGIN = 300, 220, 44
_LOW, _HIGH = 0.5, 1.6
_COST, _BOUND = "#d55e00", "#0072b2"


def chart(runs):
    panels = {}
    for run in runs:
        panels.setdefault(f"{run.job.group}, {run.solver}", []).append(run)
    width, height = len(panels) * (_WIDTH + _MARGIN) + 16, _HEIGHT + 2 * _MARGIN + 16
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    for index, (title, own) in enumerate(panels.items()):
        parts.append(
            f'<g transform="translate({_MARGIN + index * (_WIDTH + _MARGIN)} 30)">{_panel(title, own)}</g>'
        )
    legend = f'<tspan fill="{_COST}">cost</tspan> and <tspan fill="{_BOUND}">bound</tspan>'
    parts.append(
        f'<text x="{_MARGIN}" y="{height - 14}">Each run\'s {legend} as a share of its final cost, '
        "against seconds since the command began</text>"
    )
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" style="font: 12px sans-serif">'
    return "\n".join([head, *parts, "</svg>\n"])


def _panel(title, runs):
    last = max(run.job.limit for run in runs)

    def x(seconds):
        return round(_WIDTH * math.log(min(max(seconds, 0.5), last) / 0.5) / math.log(last / 0.5), 1)

    def y(share):
        return round(_HEIGHT * (_HIGH - min(max(share, _LOW), _HIGH)) / (_HIGH - _LOW), 1)

    parts = [f'<text y="-10" font-weight="bold">{escape(title)}</text>']
    for share in (0.6, 0.8, 1.0, 1.2, 1.4):
        parts.append(
            f'<path d="M0 {y(share)}H{_WIDTH}" stroke="#ddd"/><text x="-24" y="{y(share) + 4}">{share}</text>'
        )
    for seconds in (mark for mark in (1, 2, 3, 5, 10, 30, 60) if mark <= last):
        parts.append(f'<path d="M{x(seconds)} 0V{_HEIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{x(seconds)}" y="{_HEIGHT + 16}" text-anchor="middle">{seconds}</text>')
    for run in runs:
        for column, colour in ((1, _COST), (2, _BOUND)):
            points = [(x(point[0]), y(point[column] / (run.cost or 1))) for point in run.progress]
            steps = dict(points)
            path = f"M{points[0][0]} {points[0][1]}" + "".join(f"H{px}V{py}" for px, py in steps.items())
            parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-opacity="0.6"/>')
    return "".join(parts)
