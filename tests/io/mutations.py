"""Damaged copies of a file, for the property that every parser has: it reads the file or raises `InputError`."""

import os
import random
import re
import time
import warnings

from seisdl.errors import InputError

TOKEN = re.compile(rb"[^\s,;|:\"<>=]+")
REPLACEMENTS = (b"0", b"-1", b"1e30", b"999999999", b"inf", b"nan", b"word", b"two words", b"")
MOST_CPU_SECONDS = 2


def mutations(content, count, seed=0):
    """Yield `count` copies of the bytes, each with one to three changes."""
    rng = random.Random(seed)
    for _ in range(count):
        mutated = content
        for change in rng.choices([_cut, _change_lines, _replace_token, _flip_byte], [1, 3, 5, 1], k=rng.randint(1, 3)):
            mutated = change(mutated, rng) if mutated else mutated
        yield mutated


def check_mutations(read, path, content, count=100, seed=0, pack=bytes):
    """`read(path)` reads `content`. It reads each mutated copy too, or raises an `InputError` that names the file.

    `pack` turns the content into the file, for a format that is an archive. The environment variable
    SEISDL_MUTATIONS replaces `count`, for a longer search.
    """
    content = content.encode() if isinstance(content, str) else content
    path.write_bytes(pack(content))
    read(path)
    for mutated in mutations(content, int(os.environ.get("SEISDL_MUTATIONS", count)), seed):
        path.write_bytes(pack(mutated))
        start = time.process_time()
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                read(path)
        except InputError as error:
            if path.name not in str(error):
                raise AssertionError(f"The message does not name the file, for {mutated!r}") from error
        except Exception as error:
            raise AssertionError(f"{error!r} is not an InputError, for {mutated!r}") from error
        assert time.process_time() - start < MOST_CPU_SECONDS, f"Reading is slow, for {mutated!r}"


def _cut(content, rng):
    return content[: rng.randrange(len(content))]


def _change_lines(content, rng):
    """Drop a line, repeat it, or swap it with another."""
    lines = content.split(b"\n")
    first = rng.randrange(len(lines))
    second = rng.randrange(len(lines))
    kind = rng.choice(["drop", "repeat", "swap"])
    if kind == "drop":
        del lines[first]
    elif kind == "repeat":
        lines.insert(second, lines[first])
    else:
        lines[first], lines[second] = lines[second], lines[first]
    return b"\n".join(lines)


def _replace_token(content, rng):
    """Half of the changes go to the start of the file, where headers are."""
    tokens = list(TOKEN.finditer(content))
    if not tokens:
        return content
    token = rng.choice(tokens[:40] if rng.random() < 0.5 else tokens)
    return content[: token.start()] + rng.choice(REPLACEMENTS) + content[token.end() :]


def _flip_byte(content, rng):
    place = rng.randrange(len(content))
    return content[:place] + bytes([content[place] ^ rng.randrange(1, 256)]) + content[place + 1 :]
