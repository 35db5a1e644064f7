"""``vclink ber``"""

from link.cli.options import LinkOptions, link_options
from link.cli.studying import CURVES, EBN0, OUTER_RATE, RUN, SNR, run_curves

_POINTS = {
    "snr": SNR,
    "ebn0": EBN0,
    "max_frames": (int, "N", "A point ends at exactly this many frames. Default: 5000."),
    "min_frame_errors": (int, "N", "A point ends once this many frames were wrong. Default: 100."),
    "precision": (float, "SHARE", "Go on until the BER's limits lie within this share of it, such as 0.5."),
}


@link_options(**CURVES, **_POINTS, outer_rate=OUTER_RATE, **RUN)
def command(link: LinkOptions) -> None:
    """Simulate error rates (BER, and FER or BLER) at given SNRs.

    Each rate has a 95% interval, and a point without errors is shown as a bound, "< x". --modem and --code
    may be lists with commas; every modem is then run with every code.

    The column "wrong" counts wrong frames, "undet" those of them that passed the receiver's checks, and "iter" is
    the decoder's mean number of iterations.

    Example: vclink ber --modem Z8/64E8 --code 9/10 --snr 34.2:0.1:34.8
    """
    from link.snr_list import parse_snr_list

    points = sum(len(parse_snr_list(link[axis])) for axis in ("snr", "ebn0") if axis in link)
    run_curves("ber", link, None if "vary" in link else points * link.get("max_frames", 0) or None)
