"""``vclink floor``"""

from link.cli.options import LinkOptions, link_options
from link.cli.studying import CURVES, EBN0, ESTIMATE, OUTER_RATE, RUN, SNR, run_curves

_BUDGET = (int, "N", "The most frames that the check may count. Default: 2^33 coded bits' worth.")


@link_options(**CURVES, snr=SNR, ebn0=EBN0, max_frames=_BUDGET, **ESTIMATE, outer_rate=OUTER_RATE, **RUN)
def command(link: LinkOptions) -> None:
    """Estimate error rates that are too low to count, and list the sets of bits that cause them.

    The method is importance sampling, checked against a plain count at an SNR where both work. The status is ok
    only if that count bears the estimate out. Otherwise it is at_least, and a lower bound is shown, "> x".

    Example: vclink floor --modem qpsk --code 2/3 --snr 4:1:8 --out results/floor
    """
    run_curves("floor", link)
