"""What keeps a recording decodable for good: random bits that never change, and the defaults of its time."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ldpc_codes
from ldpc_codes.families.dvb import DvbCode
from link.building.builder import Builder, options_of_level, usual_demapper
from link.building.paths import level_names, with_files
from link.building.settings import LinkSettings
from link.lattices.general import spelling
from link.lattices.generator_text import read_generator
from link.lattices.names import is_file
from link.modems.table_file.arrays import holds_arrays
from link.modems.voronoi import VoronoiConstellation
from link.modems.voronoi.names import is_voronoi_name


class LastingGenerator(np.random.Generator):
    """Draws messages and padding from PCG64's raw output, the only stream that NumPy promises to keep.

    They are the bits that ``bytes`` and ``integers`` gave in NumPy 2.4. Any other draw is left to NumPy.
    """

    def octets(self, count: int) -> NDArray[np.uint8]:
        """Bytes, lowest first, of whole 32-bit words. The unused half of a raw word waits in the state."""
        source: Any = self.bit_generator
        held = np.array([source.state["uinteger"]] * source.state["has_uint32"], "<u4")
        needed = -(-count // 4)
        words = np.append(held, source.random_raw((needed - held.size + 1) // 2).astype("<u8").view("<u4"))
        source.state |= {"has_uint32": words.size - needed, "uinteger": int(words[needed:].sum())}
        return words.astype("<u4").view(np.uint8)[:count]

    def integers(self, low: Any, high: Any = None, size: Any = None, *rest: Any, **more: Any) -> Any:
        """A fair bit is the top bit of a byte."""
        if size is not None and [*rest, *more.values()] == [np.uint8] and np.array_equal((low, high), (0, 2)):
            return (self.octets(int(np.prod(size))) >> 7).reshape(size)
        return super().integers(low, high, size, *rest, **more)


def as_version_1_meant(link: LinkSettings) -> LinkSettings:
    """The settings of a file from vclink 1.0.0 or 1.1.0, with each default that has changed since spelled out."""
    link = _with_first_readings(link)
    code, interleaver = link.code.written(), link.interleaver.written()
    if link.interleaver.name.lower() == "nr":
        interleaver.setdefault("by_axis", False)
    if link.interleaver.name.lower() == "dvbs2":
        interleaver.setdefault("s2x", False)
    for level, name in enumerate(names := level_names(link.code.name), 1):
        if (sizes := re.fullmatch(r"nr:\s*(\d+)\s*/\s*(\d+)", name.lower())) and "base_graph" not in code:
            k, n = map(int, sizes.groups())  # The graph was chosen as if k held no CRC.
            is_small = k <= 292 or (k <= 3824 and 100 * k <= 67 * n) or (k <= 3840 and 4 * k <= n)
            code.setdefault(f"{level}.base_graph" if names[1:] else "base_graph", 2 if is_small else 1)
    builder, demapper = Builder(link), link.demapper.written() if link.demapper else {"name": "default"}
    if demapper["name"] == "default" and isinstance(builder.modem, VoronoiConstellation):
        usual = usual_demapper(builder.scheme_class, builder.modem, builder.codes)
        link = link if usual == "multistage" else link.replace(demapper=demapper | {"name": usual})
    inner = max(builder.codes, key=lambda level: level.k) if link.outer.name.lower() == "bch" else None
    if isinstance(inner, DvbCode):
        link = link.replace(outer={"t": inner.bch_t} | link.outer.written())
    return link.replace(code=code, interleaver=interleaver)


def _with_first_readings(link: LinkSettings) -> LinkSettings:
    """Before 2.0.0, vclink took any matrix for H, any table with a lifting for shifts, and a basis by its rows.

    They left a variable of probabilities aside.
    """
    code, modem = link.code.written(), link.modem.written()
    for level, name in enumerate(names := level_names(link.code.name), 1):
        options = options_of_level(link.code.options, level)
        try:
            if is_file(name):
                ldpc_codes.load(name, **options)
        except ValueError:
            key, answer = ("format", "quasi-cyclic") if "lifting" in options else ("matrix", "parity-check")
            code.setdefault(f"{level}.{key}" if names[1:] else key, answer)
    if is_voronoi_name(link.modem.name):
        modem["name"] = with_files(_basis_by_rows, "modem", link.modem.name)
    elif is_file(link.modem.name) and holds_arrays(Path(link.modem.name).expanduser()):
        modem.setdefault("probabilities", "equal")
    return link.replace(code=code, modem=modem)


def _basis_by_rows(name: str) -> str | None:
    """A file's rows in brackets, if it is no longer read by them."""
    if not is_file(name):
        return None
    rows = read_generator(path := Path(name).expanduser(), by_rows=True)
    with suppress(ValueError):
        if np.array_equal(read_generator(path), rows):
            return None
    return spelling(rows)
