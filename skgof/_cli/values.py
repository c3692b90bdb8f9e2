"""The values that options take, from the text that was typed."""

import argparse
import codecs


def window(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share such as 0.05 or 5%") from None


def encoding(text: str) -> str:
    try:
        "".encode(text)
        return codecs.lookup(text).name
    except LookupError:
        message = f"{text!r} is not an encoding such as cp1251 or shift_jis"
        raise argparse.ArgumentTypeError(message) from None


def separator(text: str) -> str:
    mark = "\t" if text in ("tab", "\\t") else text
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one character such as ';', or tab")
    return mark


def label(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} is not a label such as model=fares")
    return name, value


def line_number(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a line number, counted from 1")
    return int(text)


def count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of windows, such as 7")
    return int(text)


def patience(text: str) -> int | str:
    return "none" if text.lower() == "none" else count(text)


def seconds(text: str) -> float:
    try:
        if (value := float(text)) >= 0:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")


def allowance(text: str) -> tuple[str, float]:
    name, sign, value = text.rpartition("=")
    if not (sign and 0 <= share(value) <= 1):
        message = f"{text!r} is not a column and a share, such as price=20% or city:unseen=0.1"
        raise argparse.ArgumentTypeError(message)
    return name, share(value)


def direction(text: str) -> tuple[str, str]:
    name, sign, way = text.rpartition("=")
    if not (sign and way in ("up", "down")):
        message = f"{text!r} is not a column and up or down, such as latency=up"
        raise argparse.ArgumentTypeError(message)
    return name, way
