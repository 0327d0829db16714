"""Colour frequencies as a few lines of text."""

import math
from collections import Counter
from collections.abc import Mapping

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_HEIGHT = 5
_WIDTH = 60


def histogram(frequencies: Mapping[int, int], colors: int, ideal: float) -> list[str]:
    """A column per colour if they fit; otherwise, how many colours have each class size."""
    if not frequencies:
        return []
    return _by_color(frequencies, colors, ideal) if colors <= _WIDTH else _by_size(frequencies, colors, ideal)


def _by_color(frequencies: Mapping[int, int], colors: int, ideal: float) -> list[str]:
    top = max(*frequencies.values(), math.ceil(ideal))
    pitch = min(4, _WIDTH // colors)
    eighths = [math.ceil(frequencies.get(color, 0) / top * _HEIGHT * 8) for color in range(1, colors + 1)]
    ideal_row = min(_HEIGHT - 1, int(ideal / top * _HEIGHT))
    margin = len(f"{top:,}")
    lines = []
    for row in reversed(range(_HEIGHT)):
        bars = (_EIGHTHS[min(8, max(0, height - 8 * row))] * max(1, pitch - 1) for height in eighths)
        body = "".join(bar.ljust(pitch) for bar in bars)
        if row == ideal_row:
            body = body.replace(" ", "┄") + f" ideal {ideal:,.1f}"
        lines.append(f"{f'{top:,}' if row == _HEIGHT - 1 else '':>{margin}} │{body}")
    every = 1 if pitch >= 3 else 5
    axis = ""
    for color in range(1, colors + 1):
        if color == 1 or color % every == 0:
            axis = axis.ljust((color - 1) * pitch) + str(color)
    return [*lines, f"{'':>{margin}}  {axis}"]


def _by_size(frequencies: Mapping[int, int], colors: int, ideal: float) -> list[str]:
    sizes = Counter(frequencies.values())
    if colors > len(frequencies):
        sizes[0] = colors - len(frequencies)
    low, high = min(sizes), max(sizes)
    step = -(-(high - low + 1) // (_HEIGHT + 1))
    bins = dict.fromkeys(range(low, high + 1, step), 0)
    for size, count in sizes.items():
        bins[size - (size - low) % step] += count
    names = [f"size {start:,}" + (f"–{start + step - 1:,}" if step > 1 else "") for start in bins]
    lines = []
    for name, (start, count) in zip(names, bins.items(), strict=True):
        bar = "█" * math.ceil(count / max(bins.values()) * 30)
        mark = f"  (ideal size {ideal:,.3g})" if start <= round(ideal) < start + step else ""
        lines.append(f"{name:<{max(map(len, names))}} │{bar} {count:,} colour{'s' * (count != 1)}{mark}")
    return lines
