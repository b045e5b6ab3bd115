"""The one place where users' text becomes numbers.

Only decimal notation is read, so 010 is ten. A ValueError from here holds the rest of a sentence
that begins with the value, such as "is not a whole number".
"""

import math
import re
from decimal import Decimal

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_NUMBER = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS}){_EXPONENT}")
_WITH_DECIMAL_COMMA = re.compile(rf"[-+]?[0-9.]*,[0-9]+{_EXPONENT}")
WITH_THOUSANDS_COMMAS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+")


def _tidied(value: object) -> str:
    """Return a value as text, with a typographic minus sign made plain."""
    return str(value).strip().replace("\u2212", "-")


def is_number(value: object) -> bool:
    """Return whether a value is written as a number."""
    return bool(_NUMBER.fullmatch(_tidied(value)))


def comma_readings(text: str, whole: bool) -> list[str]:
    """Return advice for each way in which text with a comma could be meant as one number."""
    advice = []
    if not whole and _WITH_DECIMAL_COMMA.fullmatch(text):
        advice.append(
            f"If that is a decimal comma, write {text.replace('.', '').replace(',', '.')}"
        )
    if WITH_THOUSANDS_COMMAS.fullmatch(text):
        advice.append(f"If the comma separates thousands, write {text.replace(',', '')}")
    return advice


def _number_text(value: object, whole: bool) -> str:
    """Return a value as text that Python reads as a number, or raise ValueError."""
    text = _tidied(value)
    if _NUMBER.fullmatch(text):
        return text
    if advice := comma_readings(text, whole):
        raise ValueError(". ".join(["has a comma", *advice]))
    if isinstance(value, str) and not whole and re.search(r"[0-9] *[,;] *[-0-9]", text):
        raise ValueError(
            "is not one number. Write a list as [0.5, 1.5], with no semicolon or decimal comma"
        )
    if whole:
        raise ValueError("is not a whole number. Write it like 300, 5e4 or 50_000")
    raise ValueError("is not a finite number. Write it like 300, 0.5 or 1e-2")


def to_real(value: object) -> float:
    """Return the finite number that a value is written as."""
    number = float(_number_text(value, whole=False))
    if not math.isfinite(number):
        raise ValueError("is too large. Use a smaller number")
    return number + 0.0  # turns -0.0 into 0.0


def to_whole(value: object) -> int:
    """Return the whole number that a value is written as, such as 300, 5e4 or 300.0."""
    text = _number_text(value, whole=True)
    number = Decimal(text.replace("_", ""))
    if number != number.to_integral_value():
        raise ValueError("is not a whole number. Write it like 300, 5e4 or 50_000")
    if re.fullmatch(r"[1-9][0-9]{0,2}\.000", text):
        raise ValueError(
            f"could mean {int(number)} or {int(number * 1000)}. Write it without the point"
        )
    return int(number)
