"""``vclink air``"""

from link.cli.options import LinkOptions, link_options
from link.cli.studying import CURVES, ESTIMATE, OUTER_RATE, RUN, SEARCH, run_curves

_FLOOR = (bool, "", "Reach a target such as 1e-15 by the estimates of `vclink floor`.")


@link_options(**CURVES, **SEARCH, floor=_FLOOR, **ESTIMATE, outer_rate=OUTER_RATE, **RUN)
def command(link: LinkOptions) -> None:
    """Achievable information rate: the SNR that each code rate needs.

    The target is a BER of 1e-4 unless you give another. The search starts at the capacity bound, and reports
    the net rate, the SNR with a 95% interval, and the gap to capacity. For the MI and GMI, see vclink mi.
    An error floor, or a target beyond the frame budget, is reported as such.
    --modem and --code are lists with commas; every modem is run with every code.

    Example: vclink air --modem Z8/64E8,qam4096 --code 1/2,3/4,9/10 --out results/e8
    """
    run_curves("air", link)
