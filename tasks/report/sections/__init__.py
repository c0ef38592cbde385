"""One module an agenda item, each with `build(results) -> list[Block]`."""
