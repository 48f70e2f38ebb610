"""The CSS cascade, through tinycss2 and cssselect2, and the paints that it gives."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from ....support.errors import GeometryError
from ....support.limits import MAX_STYLE_LENGTH, MAX_STYLE_USES
from ..strokes import Sketch, extra

Style = dict[str, str]

INITIAL: Style = {
    "clip-rule": "nonzero",
    "color": "black",
    "fill": "black",
    "fill-opacity": "1",
    "fill-rule": "nonzero",
    "font-size": "16",
    "stroke": "none",
    "stroke-opacity": "1",
    "stroke-width": "1",
    "visibility": "visible",
}  # these are the properties that are inherited, and variables are too
_VARIABLE = re.compile(r"var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|\([^()]*\))*))?\)")
_LINK = re.compile(r"""url\(\s*["']?([^"')]*)["']?\s*\)(.*)""", re.IGNORECASE | re.DOTALL)
_WIDTH = re.compile(
    r"\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*(px|pt|pc|mm|cm|in|q|r?em|ex|ch|%)?|inherit|initial|unset|var\(.*",
    re.IGNORECASE,
)
_LONGEST_VALUE = 10_000
_WHITE = 0.98


class Paint(NamedTuple):
    """A colour, or the id of a gradient or pattern."""

    key: tuple[float, ...] | str
    alpha: float = 1.0

    @property
    def lightness(self) -> float:
        if isinstance(self.key, str):
            return 0.5
        return sum(weight * part for weight, part in zip((0.2126, 0.7152, 0.0722), self.key))

    @property
    def is_white(self) -> bool:
        return self.lightness >= _WHITE


def tag_of(element: Element) -> str:
    """Return an element's name, if it is SVG's own; others keep their namespace."""
    return str(element.tag).removeprefix("{http://www.w3.org/2000/svg}")


def link_of(value: str) -> tuple[str, str] | None:
    """Return the address in a `url(...)`, and what follows it."""
    found = _LINK.match(value.strip())
    return (found[1].strip(), found[2].strip()) if found else None


def cascade(root: Element, sketch: Sketch) -> dict[Element, Style]:
    """Return what is declared for each element: by attributes, style sheets and `style`."""
    css, select = extra("tinycss2", "SVG"), extra("cssselect2", "SVG")
    matcher, matched, ruled = select.Matcher(), {}, False
    skipped = sketch.skipped
    for sheet in root.iter():
        if tag_of(sheet) == "style" and sheet.get("type", "text/css") in ("text/css", ""):
            text = "".join(sheet.itertext())
            text = re.sub(r"url\(\s*[\"']?data:[^)]*\)", "url()", text)  # embedded fonts
            sketch.spend("characters in style sheets", len(text), MAX_STYLE_LENGTH)
            for rule in _rules(css.parse_stylesheet(text, True, True), skipped):
                try:
                    selectors = select.compile_selector_list(rule.prelude)
                except select.SelectorError:
                    skipped["style rules that are not understood"] += 1
                    continue
                for selector in selectors:
                    matcher.add_selector(selector, _declarations(css.serialize(rule.content)))
                    ruled = True
    if ruled:
        for wrapper in select.ElementWrapper.from_xml_root(root).iter_subtree():
            found = [own for *_, pseudo, own in matcher.match(wrapper) if not pseudo]
            matched[wrapper.etree_element] = [each for own in found for each in own]
            sketch.spend("uses of style rules", len(matched[wrapper.etree_element]), MAX_STYLE_USES)
    declared = {}
    for element in root.iter():
        rules = [*matched.get(element, ()), *_declarations(element.get("style", ""))]
        rules.sort(key=lambda rule: rule[2])
        declared[element] = {**element.attrib, **{name: value for name, value, _ in rules}}
    return declared


def _rules(rules: Iterable[Any], skipped: Counter[str]) -> Iterator[Any]:
    css = extra("tinycss2", "SVG")
    for rule in rules:
        if rule.type == "qualified-rule":
            yield rule
        elif rule.type == "at-rule" and rule.lower_at_keyword in ("import", "media"):
            prelude = css.serialize(rule.prelude).strip()
            if rule.content and re.search(r"(^|,)\s*(only )?(all|screen)\s*(,|$)", prelude):
                yield from _rules(css.parse_rule_list(rule.content, True, True), skipped)
            else:
                skipped[f"the style @{rule.lower_at_keyword} {prelude[:80]!r}"] += 1


@lru_cache(1024)
def _declarations(text: str) -> tuple[tuple[str, str, bool], ...]:
    css = extra("tinycss2", "SVG")
    if len(text) > MAX_STYLE_LENGTH:
        raise GeometryError(f"a style has more characters than the limit, {MAX_STYLE_LENGTH:,}")
    found = (
        (each.name if each.name[:2] == "--" else each.lower_name, css.serialize(each.value), each)
        for each in css.parse_blocks_contents(text, True, True)
        if each.type == "declaration"
    )
    return tuple(
        (name, value.strip(), each.important) for name, value, each in found if _valid(name, value)
    )


def _valid(name: str, value: str) -> bool:
    """Return whether a declaration counts. As in a browser, a bad one leaves the earlier."""
    if name == "stroke-width":
        return bool(_WIDTH.fullmatch(value.strip()))
    if name not in ("fill", "stroke", "color"):
        return True
    words = "none", "inherit", "initial", "unset", "currentcolor", "url(", "var(", "context-"
    return value.strip().lower().startswith(words) or colour_of(value) is not None


def computed(declared: Style, parent: Style) -> Style:
    """Return an element's style, with what it inherits."""
    style = {name: value for name, value in parent.items() if name in INITIAL or name[:2] == "--"}
    for name, value in sorted(declared.items(), key=lambda item: item[0][:2] != "--"):
        if name in ("d", "points", "id", "style"):
            style[name] = value
            continue
        if "var(" in value:
            value = _VARIABLE.sub(lambda m: style.get(m[1], m[2] or ""), value)[:_LONGEST_VALUE]
        word = value.strip().lower()
        inherited = "inherit", "initial", "unset", "", "currentcolor" * (name == "color")
        if word == "inherit" and name in parent:
            style[name] = parent[name]
        elif word == "initial" and name in INITIAL:
            style[name] = INITIAL[name]
        elif word not in inherited and _valid(name, value):
            style[name] = value.strip()
    return style


def keyword(style: Style, name: str, default: str = "") -> str:
    """Return a property whose values are words, in which case does not count."""
    return style.get(name, default).lower()


def opacity(style: Style, name: str) -> float:
    """Return one of the opacities, from 0 to 1."""
    text = style.get(name, "1")
    try:
        return min(max(float(text.removesuffix("%")) / (100 if text[-1] == "%" else 1), 0.0), 1.0)
    except ValueError:
        return 1.0


@lru_cache(1024)
def colour_of(text: str) -> Paint | None:
    """Return a CSS colour, or None if the text is not one."""
    colour = extra("tinycss2.color4", "SVG").parse_color(text.partition(" icc-color")[0].strip())
    if colour is None or isinstance(colour, str):
        return None
    if colour.space not in ("srgb", "hsl", "hwb"):
        return Paint(text, colour.alpha)
    parts = colour.to("srgb").coordinates
    return Paint(tuple(round(255 * (part or 0)) / 255 for part in parts), colour.alpha)
