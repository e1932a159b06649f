"""Makes inputs from valid messages. Most changes replace one field, so that the framing stays whole."""

import random
import re
import struct

_TOKEN = re.compile(rb"(-?\d+(?:\.\d+)?)|([A-Za-z_\x80-\xff][\w\x80-\xff]*)|[^\w]")
_NUMBERS = b"""0 -0 -1 1 2 7 255 256 1001 65536 2147483647 2147483648 -2147483649 18446744073709551616
    0.5 1e-320 1e38 1e308 -1e308 1e999 -1e999 nan NaN inf -Infinity "nan" "inf" "1" .nan 0x10 1_0 1. +1 007
    null true [] {} "" 1j""".split()
_NUMBERS += [b"", b"9" * 400, "\u0663".encode(), "\u00b2".encode()]
_MARKS = [bytes([byte]) for byte in b"\0\t\n\r \"#%&'()*,-.:;<=>[\\]{}\x7f\x80\xff"]
_MARKS += [b"", b"\\ud800", b"\\u0000", b"\xef\xbb\xbf", b"\xe6\x80", "\u2028".encode()]
_FLOATS = (0.0, -0.0, 1e-40, 1e30, -3e38, float("inf"), float("-inf"), float("nan"))
_BYTES = [bytes([byte]) for byte in (0, 1, 2, 3, 8, 11, 12, 13, 15, 0x7F, 0x80, 0xFF)]
_WORDS = [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff\xff\xff", b"\x80\0\0\0", b"\0\0\0\x80", b"\0\1\0\0"]


class Mutator:
    """`order` is a binary format's byte order, or empty for text. `reframe` mends a length field."""

    def __init__(self, seeds, seed, order="", reframe=None):
        self._random = random.Random(seed)
        self._seeds, self._reframe = list(seeds), reframe
        self._fields = [
            (data, self._binary_fields(data, order) if order else self._text_fields(data)) for data in seeds
        ]

    def short(self):
        """One to three changes."""
        draw = self._random.random
        data, fields = self._fields[int(draw() * len(self._fields))]
        count, chance = len(fields), draw()
        if chance < 0.55:
            chosen = (fields[int(draw() * count)],)
        else:  # From the back, so that the places of the earlier fields hold.
            places = [int(draw() * count) for _ in range(2 if chance < 0.85 else 3)]
            chosen = [fields[place] for place in sorted(places, reverse=True)]
        for start, end, values, fresh in chosen:
            value = fresh() if fresh and draw() < 0.7 else values[int(draw() * len(values))]
            data = data[:start] + value + data[end:]
        return self._damage(data) if draw() < 0.25 else data

    def long(self, size):
        """A field, or a run of fields, repeated to `size` bytes: an endless number, list, text or nesting."""
        data, fields = self._random.choice(self._fields)
        first = self._random.randrange(len(fields))
        last = min(first + self._random.choice((0, 0, 1, 2, 5)), len(fields) - 1)
        start, end = fields[first][0], fields[last][1]
        piece = self._random.choice((data[start:end], data[start:end], data[end - 1 : end], *_MARKS[1:5]))
        stretched = piece * (max(size - len(data), 0) // len(piece))
        data = data[:end] + stretched + self._random.choice((b"", b"x")) + data[end:]
        return self._reframe(data) if self._reframe and len(data) < 65536 else data

    def _damage(self, data):
        draw = self._random.random
        at, span, kind = int(draw() * len(data)), 1 + int(draw() ** 2 * 24), int(draw() * 6)
        if kind == 0:
            data = data[:at] + self._random.randbytes(1 + span // 8) + data[at + 1 + span // 8 :]
        elif kind == 1:
            data = data[:at] + _WORDS[span % len(_WORDS)] + data[at + 4 :]
        elif kind == 2:
            data = data[:at] + data[at + span :]
        elif kind == 3:
            data = data[: at + span] + data[at:]
        else:
            other = self._seeds[int(draw() * len(self._seeds))]
            return data + other if kind == 4 else data[:at] + other[int(draw() * len(other)) :]
        return self._reframe(data) if self._reframe and draw() < 0.7 else data

    def _text_fields(self, data):
        draw = self._random.random
        tokens = list(_TOKEN.finditer(data))
        others = self._random.sample(self._seeds, min(len(self._seeds), 20))
        words = sorted({word for seed in (data, *others) for _, word in _TOKEN.findall(seed) if word})
        words += [b"", b"nan", b"null", b"None", b"1", b"[]", b"\xff"]
        fields = []
        for token in tokens:
            if token[1] and b"." in token[1]:
                fields += [
                    (*token.span(), _NUMBERS, lambda: b"%.4f" % ((draw() - 0.5) * 10 ** (draw() * 3)))
                ] * 6
            elif token[1]:
                fields += [(*token.span(), _NUMBERS, lambda: b"%d" % 10 ** (draw() ** 2 * 7))] * 6
            else:
                fields.append((*token.span(), words if token[2] else _MARKS, None))
        return fields

    def _binary_fields(self, data, order):
        """A float shows by being a round number, and any other field by not being zero."""
        draw, fields, at = self._random.random, [], 0
        layouts = [struct.Struct(order + code) for code in "df"]
        while at < len(data):
            layout = next((each for each in layouts if _holds_round_number(each, data, at)), None)
            if layout:
                values = [layout.pack(value) for value in _FLOATS]
                values += [layout.pack(sign * 1.7e308) for sign in (1, -1) if layout.size == 8]
                field = (at, at + layout.size, values, lambda pack=layout.pack: pack((draw() - 0.5) * 8))
                fields += [field] * 3
            elif data[at]:
                fields.append((at, at + 1, _BYTES, lambda: b"%c" % int(draw() ** 2 * 256)))
            at += layout.size if layout else 1
        return fields


def _holds_round_number(layout, data, at):
    if at + layout.size > len(data):
        return False
    (value,) = layout.unpack_from(data, at)
    return 0.1 < abs(value) < 1000 and value * 8 == int(value * 8)
