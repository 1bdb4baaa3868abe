"""Compares the names of columns, sheets and groups as people write them."""

import unicodedata


def tidied(text: str) -> str:
    """Return the text in one Unicode form, trimmed, and with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").split())


def folded(text: str) -> str:
    """Return the text without differences of letter case, spacing or Unicode form, for comparing names."""
    return tidied(text).casefold()
