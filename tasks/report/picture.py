"""SVG elements, in points from the top left. Labels are text, never markup."""

import textwrap
from collections.abc import Iterable
from html import escape
from unicodedata import east_asian_width

FONT_SIZE = 9.5
LINE_HEIGHT = 11.5
INK, SOFT_INK = "#1c2733", "#4a5663"

_FONTS = "'Helvetica Neue', Arial, 'Liberation Sans', sans-serif"
_EMS = {
    **dict.fromkeys("ABCDEFGHKLNOPQRSTUVXYZ&", 0.73),
    **dict.fromkeys(" ijlIJ.,:;'|", 0.32),
    **dict.fromkeys("frt()[]/-!", 0.41),
    **dict.fromkeys("cksvxyz", 0.58),
    **dict.fromkeys("<>=+#wM", 0.86),
    **dict.fromkeys("mW%@…", 1.0),
}
"""Rounded from DejaVu Sans, the widest font that a browser is likely to choose. Others: 0.64."""


def document(width: float, height: float, parts: Iterable[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.1f}pt" height="{height:.1f}pt" '
        f'viewBox="0 0 {width:.1f} {height:.1f}" font-family="{_FONTS}" font-size="{FONT_SIZE}">\n'
        '<rect width="100%" height="100%" fill="white"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


def element(name: str, content: str = "", **attributes: str | float) -> str:
    """`stroke_width` is written `stroke-width`. The content is markup."""
    texts = {key: one if isinstance(one, str) else f"{one:.2f}" for key, one in attributes.items()}
    listed = " ".join(f'{key.replace("_", "-")}="{text}"' for key, text in texts.items())
    return f"<{name} {listed}>{content}</{name}>"


def through(xs: Iterable[float], ys: Iterable[float]) -> str:
    """The `d` of a path through these points."""
    return "M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in zip(xs, ys, strict=True))


def rule(xs: Iterable[float], ys: Iterable[float], colour: str) -> str:
    return element("path", d=through(xs, ys), fill="none", stroke=colour, stroke_width=0.8)


def label(
    text: str,
    x: float,
    y: float,
    anchor: str = "middle",
    angle: float = 0,
    fill: str = SOFT_INK,
    **style: str | float,
) -> str:
    """Lines of text, centred up and down on the point, and turned anticlockwise about it."""
    if angle:
        style["transform"] = f"rotate({-angle:g} {x:.2f} {y:.2f})"
    first = y - (height_of(text) - LINE_HEIGHT) / 2 + 0.33 * FONT_SIZE
    style |= {"x": x, "text_anchor": anchor, "fill": fill}
    return "".join(
        element("text", escape(line, quote=False), y=first + LINE_HEIGHT * number, **style)
        for number, line in enumerate(text.splitlines())
    )


def width_of(text: str) -> float:
    def ems(letter: str) -> float:
        if letter.isascii() or letter in _EMS:
            return _EMS.get(letter, 0.64)
        return 1.0 if east_asian_width(letter) in "WF" else 0.8 if letter.isupper() else 0.68

    return FONT_SIZE * max((sum(map(ems, line)) for line in text.splitlines()), default=0)


def height_of(text: str) -> float:
    return LINE_HEIGHT * len(text.splitlines())


def wrap(text: str, characters: int = 52, lines: int = 3) -> str:
    """Broken into lines, without the control characters that XML forbids."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    if lines == 1:
        return printable if len(printable) <= characters else printable[: characters - 1] + "…"
    return textwrap.fill(printable, characters, max_lines=lines, placeholder="…")
