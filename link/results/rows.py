"""Turn a point's counts into the row that users see."""

import math
from collections.abc import Mapping
from typing import Any

from ldpc_codes.code import NORMAL_FRAME
from link.conventions import NO_SNR_DB, ebn0_from_snr
from link.results import cautions
from link.results.counts import NOISE_STEPS, Counts
from link.results.intervals import ber_interval, ber_precision, fer_interval
from link.results.ranges import StopRule
from link.unseen_bursts import largest_unseen_burst

_WIDE = 2.0
"""An upper limit of over three times the estimate gets a caution."""
_ADVISED_PRECISION = 0.5
_GRACEFUL_DECODERS = ("none", "layered", "layered-8bit", "sum-product", "flooding", "min-sum", "sionna")
"""Belief propagation that fails leaves about the errors that it was given. Other decoders may leave far more."""
_STEADY_CHANNELS = ("awgn", "phase-noise", "gn", "fibre")
"""Those that did not fade, in the releases whose records have no ``fade_share``."""


def at_risk(row: Mapping[str, Any], fade_share: float) -> float:
    """The share of a frame that a rare event may spoil. Under PAS, one wrong amplitude spoils all matched bits."""
    return fade_share if row["scheme"] in ("bicm", "mlc") and row["decoder"] in _GRACEFUL_DECODERS else 1.0


def _sizes(request: dict[str, Any]) -> tuple[int, int, float]:
    """What the BER's interval needs besides the counts. An older record shows its fades by its channel's settings."""
    row = request["row"]
    given = (row["settings"] or {}).get("channel", {"name": row.get("channel"), "block": math.inf})
    channel = given if isinstance(given, dict) else {"name": given}
    share = float(row.get("channel", channel["name"]) not in _STEADY_CHANNELS)
    if channel["name"] in ("rayleigh", "rice"):
        share = min(channel.get("block", 1) * row["net_rate"] / row["info_bits"], 1.0)
    return row["info_bits"], request["bits_per_symbol"], at_risk(row, request.get("fade_share", share))


def stop_rule_of(request: dict[str, Any]) -> StopRule:
    """The stop rule of a ``ber`` record, ready to read its link's counts."""
    return StopRule(**request["stop"]).for_link(*_sizes(request))


def ber_row(request: dict[str, Any], counts: Counts, origin: dict[str, Any]) -> dict[str, Any]:
    """The row for a stored ``ber`` record, its counts and its provenance."""
    heading, snr_db, sizes = request["row"], request["snr_db"], _sizes(request)
    bits = counts.frames * heading["info_bits"]
    ber_low, ber_high = ber_interval(counts, *sizes)
    fer_low, fer_high = fer_interval(counts.frame_errors, counts.frames)
    said = cautions.wrong_sign(counts.pre_fec_errors, counts.pre_fec_bits)
    if not counts.noise and "capacity" in request:
        limit = request["capacity"][0] if request["capacity"][1] == heading.get("channel") else 0.0
        said = said or cautions.nothing_arrives(counts.bit_errors, bits, heading["net_rate"], limit)
        known = request.get("known_bits", 0.0)  # A shaped source's bits can be guessed in part.
        carried = cautions.carried(heading["net_rate"] + known, ber_high) - known
        said += cautions.above_capacity(carried, *request["capacity"])
    given = snr_db != NO_SNR_DB or not counts.noise
    return {
        "kind": "ber",
        **{key: value for key, value in heading.items() if key not in ("cautions", "settings")},
        "snr_db": snr_db if given else None,
        "ebn0_db": round(ebn0_from_snr(snr_db, heading["net_rate"]), 8) + 0.0 if given else None,
        **effective_snr(counts),
        "frames": counts.frames,
        "frame_errors": counts.frame_errors,
        "bits": bits,
        "bit_errors": counts.bit_errors,
        "ber": counts.bit_errors / bits,
        "ber_low": ber_low,
        "ber_high": ber_high,
        "fer": counts.frame_errors / counts.frames,
        "fer_low": fer_low,
        "fer_high": fer_high,
        **_symbol_rates(counts, sizes[2]),
        "pre_fec_ber": counts.pre_fec_errors / max(counts.pre_fec_bits, 1),
        "mean_iterations": counts.iterations / counts.frames,
        "undetected_frame_errors": counts.undetected,
        **({"likelier_frame_errors": counts.likelier} if counts.compared == counts.frames else {}),
        "seconds": counts.microseconds / 1e6,
        "complete": stop_rule_of(request).fraction_done(counts) >= 1,
        "cautions": [*heading["cautions"] + said, *_width_cautions(request, counts)],
        "seed": request["seed"],
        "link_id": request["link"],
        "settings": heading["settings"],
        **origin,
    }


def _width_cautions(request: dict[str, Any], counts: Counts) -> list[str]:
    """Advice for a point that its wrong frames ended while its interval was still wide."""
    stop, sizes = stop_rule_of(request), _sizes(request)
    ended_by_errors = counts.frame_errors >= stop.min_frame_errors and counts.frames < stop.max_frames
    if stop.precision is not None or not ended_by_errors or ber_precision(counts, *sizes) <= _WIDE:
        return []
    more = counts
    while ber_precision(more, *sizes) > _ADVISED_PRECISION:
        more += more
    advice = f", given a budget such as max_frames={10 ** len(str(more.frames))}"
    budget = advice if more.frames > stop.max_frames else ""
    return [
        "A point ended on its wrong frames with ber_high over three times its BER: so few frames cannot rule "
        f"out a rare large failure. precision={_ADVISED_PRECISION} would narrow the interval{budget}."
    ]


def effective_snr(counts: Counts) -> dict[str, float]:
    """The SNR that the receiver found, where the channel sets its own noise."""
    if not counts.noise:
        return {}
    return {"effective_snr_db": 10 * math.log10(NOISE_STEPS * counts.frames / counts.noise)}


def _symbol_rates(counts: Counts, risk: float) -> dict[str, float]:
    """A frame's wrong symbols are to the SER what its wrong bits are to the BER of an uncoded link."""
    if not counts.symbols:
        return {}
    errors, frames = counts.symbol_errors, counts.symbol_frames
    as_bits = Counts(frames=frames, bit_errors=errors, squared_bursts=counts.squared_symbol_errors)
    as_bits += Counts(pre_fec_bits=counts.symbols, pre_fec_errors=errors)
    low, high = ber_interval(as_bits, counts.symbols // frames, 1, risk, lost=1.0)
    return {"ser": errors / counts.symbols, "ser_low": low, "ser_high": high}


def mi_row(record: dict[str, Any]) -> dict[str, Any]:
    """The row of an ``mi`` record. One without ``fade_share`` made no allowance for an unseen fade, and gets it."""
    row = dict(record["row"])
    if "fade_share" not in record and row["method"] == "frames" and row["channel"] not in _STEADY_CHANNELS:
        # The record does not say how long its frames were. The allowance hardly depends on that.
        frames, bits = row["frames"], row["frames"] * NORMAL_FRAME
        errors, usual = row["pre_fec_ber"] * bits, row["pre_fec_ber"] * NORMAL_FRAME + 1
        squares = errors**2 / frames + (row["pre_fec_ber_stderr"] * bits) ** 2
        unseen = (largest_unseen_burst(frames, errors, squares, usual, NORMAL_FRAME / 2) - usual) / bits
        for key, cost in (("pre_fec_ber", 1), ("ngmi", 2), ("gmi", 2 * row["spectral_efficiency"])):
            row[f"{key}_stderr"] += cost * unseen
    return row
