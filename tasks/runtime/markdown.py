"""Users' text in the Markdown that both run histories show."""

import re
from collections.abc import Iterable


def plain(text: str) -> str:
    """With nothing in it that Markdown would act on."""
    return re.sub(r"([\\`*_\[\]<>|#!])", r"\\\1", " ".join(text.split()))


def bullets(sentences: Iterable[str]) -> str:
    return "\n".join(f"- {plain(sentence)}" for sentence in sentences)
