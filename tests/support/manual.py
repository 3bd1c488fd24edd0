"""The manual's code blocks, and the output that it shows."""

import re
from decimal import Decimal

# The groups: a line `<!-- not run -->` that leaves the block out, its language, and its text.
FENCE = re.compile(r"^(<!-- not run\b[^\n]*\n+)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
ROUNDING = 1e-9


def shows(shown, printed):
    """Whether `shown` is what was printed, where a line `...` stands for any lines."""
    pattern, numbers = "", []
    for line in shown.splitlines():
        if line == "...":
            pattern += r"(?:.*\n)*"
            continue
        first, *rest = re.split(rf"(?<![\w.])({NUMBER})", line)
        pattern += re.escape(first)
        for number, words in zip(rest[::2], rest[1::2], strict=True):
            if re.match(r" (s|iterations)\b", words):  # these vary with the machine
                pattern += NUMBER
            else:
                pattern += f"({NUMBER})"
                numbers.append(number)
            pattern += re.escape(words)
        pattern += r"\n"
    match = re.fullmatch(pattern, printed)
    return bool(match) and all(map(agrees, numbers, match.groups()))


def agrees(shown, printed):
    """Integers are equal. Others agree to four digits or their last one, or are both rounding."""
    place = Decimal(shown).as_tuple().exponent
    slack = 0 if place == 0 else max(1.5 * 10.0**place, 1e-4 * abs(float(shown)), ROUNDING)
    return abs(float(shown) - float(printed)) <= slack
