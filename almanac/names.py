"""Reading what a product is from its name."""

import re


def mentions(name: str, words: str) -> bool:
    """Whether the pattern matches whole words of a name, however they are joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).lower().strip()
    return bool(re.search(rf"\b({words})\b", spaced))
