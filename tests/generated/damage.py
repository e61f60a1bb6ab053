"""Sound files, damaged in a few places. Random bytes would be refused at the door."""

import io
import json
import re
import zipfile

from hypothesis import strategies as st

_MARKS = [
    *b'\0 " , ; \t \\ { } [ ] : < > & / . - @ % \xff \xc3 \xef\xbb\xbf \xed\xa0\x80'.split(b" "),
    *(b"\n", b"\r", b" ", b"\xff\xff\xff\x7f", b"\0\0\0\0", b"[" * 3000, b"<a>" * 3000),
]
_WORDS = [
    *[
        "-1",
        "0",
        "NaN",
        "Infinity",
        "1e999999999",
        "1e-999",
        "null",
        "true",
        "²",
        "٣",
        "ß",
        "İ",
        "\u202e",
        "\\u0000",
        "\\ud800",
        "&#0;",
        "&#xD800;",
        "&a;",
        "{x}",
        "XFE1",
    ],
    *[
        "0001-01-01T00:00:00+14:00",
        "9999-12-31T23:59:59-12:00",
        "2026-02-30",
        "2026-10-04T02:30",
        "25:61",
        "1/1/1",
        "P9999999999Y",
    ],
    *["http://[", "xn--", "a@", "@b.test", "+61", "a..b.test", "1,2.3,4", "A1:XFD1048576", "idna", "utf-7", "hex"],
    "2026-06-10T12:00:00+17:00",
    *("", "9" * 5000, "a" * 40000, "a." * 5000, " " * 20000, "1 " * 5000),
]
_VALUES = [
    None,
    True,
    -1,
    1e308,
    10**30,
    "",
    "\0",
    "\ud800",
    "9999-12-31T23:59:59-12:00",
    [],
    {},
    [None],
    [[]],
    {"a": 1},
]
_WORD = re.compile(rb"""(?<=[>",\t ])[^<>",\t\n=]+(?=[<",\t\n])""")

dice = st.randoms(use_true_random=True)


def damaged(content, dice):
    for _ in range(dice.choice([1, 1, 2, 4])):
        start = dice.randrange(len(content) + 1)
        end, how, words = start + dice.choice([0, 1, 4, 40]), dice.random(), list(_WORD.finditer(content))
        if how < 0.6 and words:
            (start, end), put = dice.choice(words).span(), dice.choice(_WORDS).encode()
        elif how < 0.8:
            put = dice.choice(_MARKS)
        elif how < 0.95:
            put = dice.choice([dice.randbytes(end - start), content[start:end] * 2, b""])
        else:
            end, put = len(content), b""
        content = content[:start] + put + content[end:]
    return content


def damaged_json(content, dice):
    """Still JSON, with a value of another kind or a key missing."""
    holder = [json.loads(content)]
    parent, key = holder, 0
    while isinstance(inner := parent[key], dict | list) and inner and dice.random() < 0.9:
        parent, key = inner, dice.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
    if isinstance(parent, dict) and dice.random() < 0.15:
        del parent[key]
    else:
        parent[key] = dice.choice(dice.choice([_VALUES, _WORDS]))
    return json.dumps(holder[0]).encode()


def damaged_zip(content, dice):
    """Still a ZIP, with one member damaged or missing."""
    with zipfile.ZipFile(io.BytesIO(content)) as sound, zipfile.ZipFile(made := io.BytesIO(), "w") as copy:
        chosen = dice.choice([name for name in sound.namelist() for _ in range(6 if "worksheets" in name else 1)])
        for name in sound.namelist():
            if name != chosen:
                copy.writestr(name, sound.read(name))
            elif dice.random() < 0.95:
                copy.writestr(name, damaged(sound.read(name), dice))
    return made.getvalue()
