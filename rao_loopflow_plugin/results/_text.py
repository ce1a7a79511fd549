"""Figures as text, and laying out text for a terminal."""

NEGLIGIBLE = 0.05  # less would read as 0.0


def number(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def change(values: list[float | None]) -> str:
    return " -> ".join(map(number, values))


def counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def section(title: str, lines: list[str]) -> list[str]:
    return [f"{title}:", *(f"  {line}" for line in lines)] if lines else [f"{title}: none"]


def table(rows: list[list[str]], sides: str) -> list[str]:
    """`sides` has a "<" for each column of words, and a ">" for each of figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    styles = [f"{side}{width}" for side, width in zip(sides, widths, strict=False)]
    return ["  ".join(map(format, row, styles)).rstrip() for row in rows]
