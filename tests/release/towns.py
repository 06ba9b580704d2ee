"""A graph with single faults and groups of them. Releases recorded their files on it, so it never changes."""

from pathlib import Path

XSD = "http://www.w3.org/2001/XMLSchema#"
TOWNS = 150


def write_towns(folder: Path) -> Path:
    lines = []
    for n in range(TOWNS):
        town = f"<urn:x:town{n}>"
        founded = f"{1700 + n}-02-{30 if n < 25 else 12}"
        surveyed = f"{1900 + n % 90}-{13 if 30 <= n < 33 else 11}-01"
        name = f"Oak &amp; Elm {n}" if n == 40 else f"Town number {n}"
        lines += [
            f"{town} <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <urn:x:Town> .",
            f'{town} <urn:x:founded> "{founded}"^^<{XSD}date> .',
            f'{town} <urn:x:surveyed> "{surveyed}"^^<{XSD}date> .',
            f'{town} <urn:x:name> "{name}" .',
            f'{town} <urn:x:population> "{-900 if n == 50 else 900 + 7 * n}"^^<{XSD}integer> .',
        ]
    path = folder / "towns.nt"
    path.write_text("\n".join(lines) + "\n")
    return path
