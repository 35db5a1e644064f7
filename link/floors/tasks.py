"""What workers do for an estimate: find the sets, fit the bias to the failures, and sample under it.

Arguments and results are ready for JSON, since they are stored.
"""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ldpc_codes.code import Code
from link.blocks import name_of
from link.blocks.abilities import MendsSymbols
from link.conventions import Floats
from link.floors.bursts import FAILED, FAILED_LOST, Bursts
from link.floors.graph import graph_of
from link.floors.mixture import Bias, Failure, Mixture
from link.floors.pool import FRAME_SHIFTS, SET_TILTS, Pool
from link.modems.memory import memory_of
from link.running.frame_rates import fade_share_of, is_costly
from link.running.frames import batch_rng
from link.schemes import Bicm, Link, Multilevel
from link.schemes.abilities import check_fills_a_symbol, stages_of

REVISION = 1
_MOST_MEMBERS = 2**16
_ROUNDS = 4
_KEPT_SHARE = 0.4
"""Of a bias from one round to the next."""
_FRAME_SHARES = 0.15, 0.85
"""The least and the most of the trials that go to whole frames."""


def check_link(link: Link) -> None:
    """Refuse a link whose failures this method does not describe."""
    scheme: Any = link.scheme
    coordinates = scheme.symbols_per_frame * scheme.modem.dimension
    if type(scheme) not in (Bicm, Multilevel):
        reason = f'its scheme {type(scheme).__name__} is not "bicm" or "mlc", whose errors stay local'
    elif isinstance(scheme, Bicm) and (scheme.passes > 1 or memory_of(scheme.modem) or scheme.shaped_source):
        reason = "passes, a trellis or a table's probabilities make its LLRs depend on more than one symbol's noise"
    elif is_costly(link) or link.has_own_noise or round(fade_share_of(link) * coordinates) > 2:
        reason = "its channel has memory or sets its own noise (your own channel denies memory by fade_samples = 0)"
    elif isinstance(scheme, Multilevel) and not link.is_gaussian:
        reason = "the errors of a multilevel link's uncoded bits are known only on awgn"
    elif odd := [
        s.code
        for s in scheme.stages
        if not (isinstance(s.code, Code) and hasattr(s.code.graph, "parity_check"))
    ]:
        reason = f"{name_of(odd[0])} is no ldpc_codes.Code with a sparse parity-check matrix"
    elif scheme.outer.k < scheme.outer.n and not isinstance(scheme.outer, MendsSymbols):
        reason = "its outer code does not say what it mends, by t, blocks, block_symbols and symbols_of"
    else:
        return check_fills_a_symbol(scheme)
    raise ValueError(f"this link's floor cannot be estimated: {reason}; count its errors with `vclink ber`")


def coded_levels(link: Link) -> list[int]:
    return [level for level, stage in enumerate(stages_of(link.scheme)) if stage.k < stage.code.n]


def find_sets(link: Link, level: int) -> list[list[int]]:
    return graph_of(stages_of(link.scheme)[level]).search(2 * _MOST_MEMBERS)


def fit_bias(
    link: Link, level: int, snr_db: float, seed: int, trials: int, sets: list[list[int]]
) -> list[Any]:
    """A ``Bias`` in which each part has about its share of the failures. The sets that failures end in join it."""
    stage, rng = stages_of(link.scheme)[level], batch_rng(seed, snr_db, -1 - level)
    graph, pool, bursts = graph_of(stage), Pool(link, level, snr_db, rng), Bursts(link, snr_db, rng)
    sets = list(sets or [[int(graph.message_bits[0])]])
    known = {graph.orbit(bits)[0]: index for index, bits in enumerate(sets)}
    of_frames, blamed = np.full(FRAME_SHIFTS.size, 0.3 / FRAME_SHIFTS.size), np.zeros(len(sets))
    by_class: dict[tuple[int, int], Floats] = {kind: np.ones(SET_TILTS.size) for kind in graph.classes(sets)}
    by_class = {kind: shares * 0.7 / (len(by_class) * SET_TILTS.size) for kind, shares in by_class.items()}

    def bounds(orbits: list[list[int]]) -> Floats:
        even = Bias(orbits, np.ones((len(orbits), SET_TILTS.size)), of_frames)
        return Mixture(stage, pool, even).orbit_means[:, 0]

    means = bounds(sets)
    for turn in range(_ROUNDS + 1):
        kinds = graph.classes(sets)
        bias, chosen = _spread(sets, kinds, by_class, means, blamed, of_frames, _MOST_MEMBERS // graph.shifts)
        if turn == _ROUNDS:
            break
        failures = Mixture(stage, pool, bias).failures(trials, bursts.t, bursts.has_levels)
        entries = [
            f.rate * bursts.entry(bursts.wrong_bits(level, f.places, f.message, f.llr), 0.0) for f in failures
        ]
        if not (totals := np.sum(entries, axis=0)).any():
            continue
        # Half the effort goes to the failures that the outer code leaves.
        shares = np.mean(
            [np.array(entries)[:, key] / totals[key] for key in (FAILED, FAILED_LOST) if totals[key]], 0
        )
        shares *= 1 - _KEPT_SHARE
        by_class = defaultdict(
            lambda: np.zeros(SET_TILTS.size), {k: _KEPT_SHARE * v for k, v in by_class.items()}
        )
        of_frames, caused = _KEPT_SHARE * of_frames, np.zeros((len(sets), SET_TILTS.size))
        for failure, share in zip(failures, shares, strict=True):
            np.add.at(caused, chosen[failure.orbits], share * failure.by_sets)
            of_frames += share * failure.by_frames
        for kind, own in zip(kinds, caused, strict=True):
            by_class[kind] += own
        blamed = np.pad(_KEPT_SHARE * blamed + caused.sum(axis=1), (0, len(failures)))
        for (bits, kind), share in zip(
            graph.ends((f.places, f.message) for f in failures), shares, strict=True
        ):
            if bits:
                if (index := known.setdefault(graph.orbit(bits)[0], len(sets))) == len(sets):
                    sets.append(bits)
                blamed[index] += share / 2
                by_class[kind] += share / (2 * SET_TILTS.size)
        blamed = blamed[: len(sets)]
        if new := sets[len(kinds) :]:
            means = np.append(means, bounds(new))
    return [bias.sets, *(np.char.mod("%.3g", shares).astype(float).tolist() for shares in bias[1:])]


def _spread(
    sets: list[list[int]],
    kinds: list[tuple[int, int]],
    by_class: dict[tuple[int, int], Floats],
    means: Floats,
    blamed: Floats,
    of_frames: Floats,
    most: int,
) -> tuple[Bias, Any]:
    """Deal each class's share to its orbits, by their bounds and by their failures, and choose the ``most`` largest."""
    number = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
    within = sum(
        part * value / np.bincount(number, value)[number].clip(1e-300)
        for part, value in ((2, means), (1, blamed))
    )
    of_sets = (
        np.array([by_class[kind] for kind in kinds]) * (within / np.bincount(number, within)[number])[:, None]
    )
    chosen = np.argsort(-of_sets.sum(axis=1), kind="stable")[:most]
    whole = np.clip(of_frames.sum() / (of_frames.sum() + of_sets.sum()), *_FRAME_SHARES)
    of_frames = of_frames / of_frames.sum() * 0.8 + 0.2 / of_frames.size
    of_sets = of_sets[chosen] * (1 - whole) / of_sets[chosen].sum()
    return Bias([sets[index] for index in chosen], of_sets, whole * of_frames), chosen


def sample(link: Link, snr_db: float, seed: int, trials: int, part: int, biases: list[Any]) -> dict[str, Any]:
    """One independent estimate of the link's ledger, and the rate of failures by level and class, with an example."""
    rng = batch_rng(seed, snr_db, -100 - part)
    bursts, found = Bursts(link, snr_db, rng), []
    ledger = bursts.uncoded()
    for level, (sets, *shares) in zip(coded_levels(link), biases, strict=True):
        stage, (of_sets, of_frames) = stages_of(link.scheme)[level], map(np.array, shares)
        total, graph = of_sets.sum() + of_frames.sum(), graph_of(stage)
        mixture = Mixture(
            stage, Pool(link, level, snr_db, rng), Bias(sets, of_sets / total, of_frames / total)
        )
        failures: list[Failure] = sorted(
            mixture.failures(trials, bursts.t, bursts.has_levels), key=lambda f: f.rate
        )
        ended = graph.ends((failure.places, failure.message) for failure in failures)
        rates: dict[tuple[int, int], float] = defaultdict(float)
        examples = {}
        for failure, (bits, kind) in zip(failures, ended, strict=True):
            wrong = bursts.wrong_bits(level, failure.places, failure.message, failure.llr)
            ledger += failure.rate * bursts.entry(wrong, failure.by_sets.sum())
            rates[kind] += failure.rate * (wrong.size > 0)
            examples[kind] = bits
        found += [[level, *kind, rate, examples[kind]] for kind, rate in rates.items()]
    return {"ledger": ledger.tolist(), "classes": found}


def count_sets(link: Link, level: int, sets: list[list[int]]) -> Counter[tuple[int, int]]:
    """How many sets of each class there are among these and their shifts."""
    graph, numbers = graph_of(stages_of(link.scheme)[level]), Counter[tuple[int, int]]()
    orbits = dict(zip(map(graph.orbit, sets), graph.classes(sets), strict=True))
    for (_, shifts), kind in orbits.items():
        numbers[kind] += shifts
    return numbers
