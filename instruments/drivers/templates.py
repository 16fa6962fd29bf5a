"""A user's line of text with fields for numbers, such as `SET {element} {phase:02X}`."""

import re
from collections.abc import Collection, Mapping
from string import Formatter

from instruments.errors import InputError

LONGEST = 200
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_FORM = re.compile(r"(0?\d{1,2})?[dxXb]|(0?\d{1,2})?\.\df|0\d{1,2}|", re.ASCII)
_BASES = {"x": 16, "X": 16, "b": 2}


class Template:
    """Only numbers go into it, and only by name, so it stays one line whatever is set."""

    def __init__(self, option: str, text: str, fields: Collection[str]) -> None:
        self.option, self.text = option, text
        if not (text.strip() and len(text) <= LONGEST and text.isascii() and text.isprintable()):
            raise InputError(
                f"`{option}` must be one line of up to {LONGEST} plain ASCII characters, not "
                f"{text[:LONGEST]!r}. The line's end is added for you; see `line_end`."
            )
        try:
            self._parts = list(Formatter().parse(text))
        except ValueError:
            raise InputError(
                f"`{option}` has a brace without its partner: {text!r}. For a brace that is to "
                "be sent, write two."
            ) from None
        self.forms: dict[str, str] = {}
        for _, name, form, conversion in self._parts:
            if name is None:
                continue
            if name not in fields or conversion:
                known = ", ".join(f"{{{each}}}" for each in fields) or "no fields"
                raise InputError(f"`{option}` has an unknown field in {text!r}. It takes {known}.")
            if not _FORM.fullmatch(form or ""):
                raise InputError(
                    f"`{option}` can't write {{{name}}} as {form!r}. The forms are such as "
                    f"{{{name}}}, {{{name}:03d}}, {{{name}:02X}}, {{{name}:06b}} and "
                    f"{{{name}:.3f}}."
                )
            self.forms[name] = form or ""

    def filled(self, values: Mapping[str, float]) -> str:
        return "".join(
            text + ("" if name is None else self._written(name, values[name], form or ""))
            for text, name, form, _ in self._parts
        )

    def _written(self, name: str, value: float, form: str) -> str:
        whole = float(value).is_integer()
        if form.endswith("f"):
            if abs(float(text := format(value, form)) - value) < 1e-9:
                return text
        elif whole:
            return format(int(value), form)
        elif not form:
            return f"{value:.9f}".rstrip("0")
        raise InputError(
            f"`{self.option}` would round {value:g} in {{{name}:{form}}}. Give it more decimals, "
            f"as in {{{name}:.4f}}."
        )

    def read(self, line: str) -> dict[str, float] | None:
        """The fields of a line that has this form, whatever its case and its spaces."""
        pattern, fields = "", []
        for text, name, form, _ in self._parts:
            pattern += r"\s+".join(map(re.escape, re.split(" +", text)))
            if name is not None:
                fields.append((name, base := _BASES.get((form or " ")[-1])))
                width = re.fullmatch(r"0(\d+)[dxXb]?", form or "")
                digits = {16: "[0-9a-f]", 2: "[01]", None: r"\d"}[base]
                count = f"{{{width[1]}}}" if width else "{1,16}"
                pattern += rf"\s*({digits + count if base or width else f'(?>{NUMBER})'})"
        if not (found := re.fullmatch(pattern, line[:LONGEST], re.IGNORECASE | re.ASCII)):
            return None
        return {
            name: int(word, base) if base else float(word)
            for (name, base), word in zip(fields, found.groups(), strict=True)
        }
