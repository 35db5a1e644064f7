"""View 5: one frame through every stage of a BICM link."""

import functools
import json
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from link.blocks import Transmission
from link.building.builder import build_link
from link.building.settings import LinkSettings
from link.conventions import Bits, Llrs, Symbols, capacity_snr_db
from link.plots.style import colour
from link.schemes.chain import Link
from link.teach.view import Choice, Panel, Scene, Slider, View, top_legend

_ITERATIONS = 30
_SHOWN_SYMBOLS = 4000
_SHOWN_LLR = 20
_SENDING = threading.Lock()
"""Requests share each link, whose blocks are not made for threads."""


@dataclass(frozen=True)
class Journey:
    """One frame at each stage."""

    message: Bits
    sent: Transmission
    y: Symbols
    llr: Llrs
    code_errors: list[int]
    """Wrong bits of the codeword before decoding, and after each iteration."""
    message_errors: list[int]
    """Those of them that are message bits."""
    decoded: Bits


def _settings(modem: str, code: str) -> dict[str, Any]:
    demapper = "axis" if modem.startswith("Z") else "exact"
    return {"modem": modem, "code": code, "demapper": demapper, "iterations": _ITERATIONS}


@functools.cache
def link_of(modem: str, code: str) -> Link:
    return build_link(LinkSettings(**_settings(modem, code)))


def follow(link: Link, snr_db: float, seed: int) -> Journey:
    """The decoder tells only how it ends, so it is run again, one iteration at a time."""
    scheme: Any = link.scheme
    message, sent, (y, _) = link.send_frame(snr_db, np.random.default_rng(seed))
    received, coding = scheme.receive(y, link.noise_var(snr_db)), scheme.coding
    llr, state, word = coding.for_decoder(received.llr[None])[0], None, coding.code.encode(message)
    wrong = np.tile(llr < 0, (received.iterations + 1, 1)) != word
    for row in wrong[1:]:
        step = coding.decoder.resume(llr, state, 1)
        row[:], state = step.word != word, step.state
    in_code, in_message = wrong.sum(axis=1).tolist(), wrong[:, : message.size].sum(axis=1).tolist()
    return Journey(message, sent, y, received.llr, in_code, in_message, received.message)


def scene(modem: str, code: str, margin_db: float, seed: float) -> Scene:
    link = link_of(modem, code)
    snr_db = round(capacity_snr_db(link.net_rate) + margin_db, 2)
    with _SENDING:
        journey = follow(link, snr_db, int(seed))
    facts = {
        "Net rate": f"{link.net_rate:.2f} bit/2D",
        "SNR": f"{snr_db:.2f} dB",
        "Iterations": str(len(journey.code_errors) - 1),
        "Wrong code bits": f"{journey.code_errors[0]:,} → {journey.code_errors[-1]:,}",
        "Wrong message bits": f"{journey.message_errors[0]:,} → {journey.message_errors[-1]:,}",
        "Message": "lost" if journey.message_errors[-1] else "recovered",
    }
    drawings = {"Channel": _draw_symbols, "Demapper": _draw_llrs, "Decoder": _draw_errors}
    panels = [Panel(title, functools.partial(draw, journey)) for title, draw in drawings.items()]
    script = _script(modem, code, snr_db, int(seed))
    return Scene(panels, facts, [_verdict(journey)], [script], _stages(link, journey))


def _verdict(journey: Journey) -> str:
    wrong, in_message = journey.code_errors[-1], journey.message_errors[-1]
    parts = (
        f"The {journey.sent.code_bits.size:,} code bits are {journey.message.size:,} message bits and their "
        "parity. The arrows lead from before decoding to after it."
    )
    if not wrong:
        return f"**Every code bit is mended.** {parts}"
    if not in_message:
        return f"**The message is right, since all that is left wrong is parity: {wrong:,} of those bits.** {parts}"
    return (
        f"**The message is lost. Left wrong: {in_message:,} of its bits, and {wrong - in_message:,} of the "
        f"parity.** {parts}"
    )


def _script(modem: str, code: str, snr_db: float, seed: int) -> str:
    keywords = ", ".join(f"{key}={json.dumps(value)}" for key, value in _settings(modem, code).items())
    return f"""\
import numpy as np
import link

chain = link.build_link(link.LinkSettings({keywords}))
frame = chain.run_frame({snr_db:g}, np.random.default_rng({seed}))
print("net rate", chain.net_rate)
print("iterations", frame.iterations)
print("wrong code bits before", frame.pre_fec_errors)
print("wrong message bits after", frame.bit_errors)"""


def _stages(link: Link, journey: Journey) -> list[dict[str, str]]:
    scheme: Any = link.scheme
    sent, interleaver = journey.sent, scheme.coding.interleaver
    symbols = f"{len(sent.symbols):,} points in {sent.symbols.shape[1]} dimensions"
    stages = [
        ("Source", f"{journey.message.size:,} random bits", journey.message),
        (
            "Encoder",
            f"{sent.code_bits.size:,} bits: the message, then parity",
            interleaver.deinterleave(sent.code_bits),
        ),
        ("Interleaver", "the same bits, shuffled", sent.code_bits),
        ("Mapper", symbols, sent.symbols),
        ("Channel", "the points plus Gaussian noise", journey.y),
        ("Demapper", "an LLR for each bit", journey.llr),
        ("Deinterleaver", "the LLRs, back in the code's order", interleaver.deinterleave(journey.llr)),
        ("Decoder", f"{journey.decoded.size:,} message bits", journey.decoded),
    ]
    return [
        {"Stage": name, "It gives": words, "Beginning with": _start(values)} for name, words, values in stages
    ]


def _start(values: Any) -> str:
    if values.dtype == np.uint8:
        return f"`{''.join(map(str, values[:32]))}`"
    return f"`{' '.join(f'{value:+.2f}' for value in values.ravel()[:6])}`"


def _draw_symbols(journey: Journey, ax: Axes) -> None:
    y, x = (values.reshape(-1, 2)[:_SHOWN_SYMBOLS] for values in (journey.y, journey.sent.symbols))
    ax.plot(*y.T, ".", color=colour(5), markersize=2, label="received", rasterized=True)
    size = 4 if len(np.unique(x[:, 0])) <= 16 else 1
    ax.plot(*x.T, ".", color="black", markersize=size, label="sent", rasterized=True)
    edge = 1.2 * np.abs(y).max()
    ax.set(xlim=(-edge, edge), ylim=(-edge, edge), xlabel="Coordinates, two at a time", box_aspect=1)
    top_legend(ax, markerscale=2.5)


def _draw_llrs(journey: Journey, ax: Axes) -> None:
    edge = _SHOWN_LLR
    beyond = np.mean(np.abs(journey.llr) > edge)
    for bit in (0, 1):
        counts, edges = np.histogram(journey.llr[journey.sent.code_bits == bit], bins=60, range=(-edge, edge))
        ax.stairs(
            counts, edges, fill=not bit, color=colour(5 - 4 * bit), linewidth=1.5, label=f"a {bit} was sent"
        )
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(
        xlabel=f"LLR ({beyond:.0%} lie beyond ±{edge})",
        ylabel="Bits",
        ylim=(0, 1.18 * ax.get_ylim()[1]),
    )
    top_legend(ax)


def _draw_errors(journey: Journey, ax: Axes) -> None:
    ax.plot(journey.code_errors, "o-", color=colour(0), markersize=4.5, label="all code bits")
    ax.plot(journey.message_errors, "s--", color=colour(1), markersize=2.5, label="message bits")
    top_legend(ax)
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.set_yticks([0, 1, 10, 100, 1000, 10_000], ["0", "1", "10", "100", "$10^3$", "$10^4$"])
    ax.set(
        xlabel="Iteration",
        ylabel="Wrong bits",
        xlim=(-1, _ITERATIONS + 1),
        ylim=(-0.4, 120_000),
    )


VIEW = View(
    name="frame",
    title="One frame",
    introduction="One real frame of a DVB-S2 LDPC code, from the source to the decoder. Bits whose LLR has "
    "the wrong sign are errors; the decoder uses the code's parity checks to mend them, iteration by "
    "iteration.",
    controls={
        "modem": Choice("Modem", ["qpsk", "qam16", "qam256", "Z8/16E8", "qam4096", "Z8/64E8"], "qam16"),
        "code": Choice("Code rate", ["1/2", "2/3", "3/4", "9/10"], "3/4"),
        "margin_db": Slider("dB above capacity", 0.0, 7.0, 0.1, 1.7),
        "seed": Slider("Frame", 1, 20, 1, 2),
    },
    scene=scene,
    things_to_try=[
        "Lower the SNR by 0.1 dB at a time. How little lies between a perfect frame and thousands of errors?",
        "At rate 9/10, find the least SNR that recovers the message for qam4096 and for Z8/64E8. "
        "Then do the same at rate 1/2.",
    ],
    rehearse=lambda: scene("qpsk", "3/4", 2.0, 1),
)
