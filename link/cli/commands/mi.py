"""``vclink mi``"""

from typing import Annotated

import typer

from link.cli.options import LinkOptions, link_options
from link.cli.studying import CURVES, RUN, SNR, run_curves

_METHOD_HELP = (
    "exact (the full sum, up to 2^24 points; quadrature for PAM and QAM), shells (the paper's estimator, up to "
    "D = 100) or posterior (sampling; the default for Z^n constellations of more than 2^17 points). "
    "Trellis modems take multistage, a lower bound."
)
_STDERR_HELP = (
    "Simulate until the standard error is at most this many bits. Half of it takes four times as long. "
    "Default: 0.002, and 0.01 over the simulated fibre."
)
_POINTS = {
    "snr": SNR,
    "method": (str, "NAME", _METHOD_HELP),
    "stderr": (float, "BITS", _STDERR_HELP),
    "max_frames": (
        int,
        "N",
        "With a scheme or a channel: a point's budget. Default: 2000, or more short frames.",
    ),
}
_LINK = ("demapper", "radius2", "q", "llr_clip", "mapping", "offset", "scheme", "channel", "interleaver")


@link_options("modcod", *_LINK, "net_rate", "set", **CURVES, **_POINTS, **RUN)
def command(
    link: LinkOptions,
    no_gmi: Annotated[bool, typer.Option("--no-gmi", help="Give the MI alone, and run no demapper.")] = False,
) -> None:
    """Estimate information rates: MI, GMI, NGMI, and the pre-FEC BER.

    Rates are in bits per two dimensions, each with its standard error. The GMI, or rate of bit-metric
    decoding (BMD), is what the scheme's decoders could reach, over any channel. The mutual information (MI) is
    given on AWGN, and the gap is the SNR that capacity saves at that rate.
    --code sets the levels of mlc and the shaping of pas. --modem may be a list with commas.

    Example: vclink mi --modem Z32/32L32,qam1024 --snr 20:5:30
    """
    if any(text.strip().startswith("decoder.") for text in link.get("set", ())):
        raise ValueError("rates do not depend on the decoder; leave out its options")
    run_curves("mi", link | {"gmi": not no_gmi})
