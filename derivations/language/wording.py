"""Small pieces of English for messages."""


def plural(count: int, noun: str) -> str:
    """A count with its noun: "1 step", "0 steps" or "1,024 steps"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
