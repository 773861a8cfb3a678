"""Lengths that keep FFTs quick."""


def fast_length(samples: int) -> int:
    """The shortest even length of at least `samples` that is a power of two times 1, 3, 5, 7 or 9."""
    return min(factor << max(1, ((samples - 1) // factor).bit_length()) for factor in (1, 3, 5, 7, 9))
