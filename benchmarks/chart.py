"""Draw the performance page's chart from its own table, so that the two cannot disagree.

python -m benchmarks.chart
"""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
COLOURS = {"RuDiK": "#9aa0a6", "paper": "#7fb3e0", "robust": "#1a63a8"}
LEFT, WIDTH, BAR, GAP = 175, 430, 15, 12


def chart(page):
    rows = re.findall(rf"^\| ([^|]+) \| ({'|'.join(COLOURS)}) \| ([\d.]+) \|", page, re.M)
    longest, parts, y = max(float(seconds) for *_, seconds in rows), [], 24
    for run, miner, seconds in rows:
        y += BAR + GAP * (miner == "RuDiK")
        length = WIDTH * float(seconds) / longest
        parts += [f'<text x="{LEFT - 10}" y="{y + 11}" text-anchor="end">{run}</text>'] * (miner == "paper")
        parts.append(f'<rect x="{LEFT}" y="{y}" width="{length:.1f}" height="{BAR - 2}" fill="{COLOURS[miner]}"/>')
        parts.append(f'<text x="{LEFT + length + 6:.1f}" y="{y + 11}">{seconds} s, {miner}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{y + 30}" font-family="sans-serif" '
        'font-size="12" fill="#222">\n<rect width="100%" height="100%" fill="#fff"/>\n'
        '<text x="12" y="26" font-size="15">Wall time of a cold run on one Virtuoso</text>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


if __name__ == "__main__":
    (DOCS / "speed.svg").write_text(chart((DOCS / "performance.md").read_text()))
