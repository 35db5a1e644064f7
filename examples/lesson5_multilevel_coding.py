"""Lesson 5: why BICM loses the shaping gain, and multilevel coding keeps it.

A Voronoi constellation has a higher MI than QAM (lesson 2). But a BICM receiver gets only the GMI (lesson 3),
and a folded region has no perfect Gray labels: along the seams of the folding, neighbours differ in many
bits. A strong code works in noise that spans several points, so it meets those seams all the time.

Multilevel coding goes round the labels. Noise mostly moves a coordinate to a near neighbour, and that changes
its lowest bit, even or odd, whatever the region's shape. So protect that bit with a code. Once it is decoded,
the points still in question are twice as far apart, and the next bit is 6 dB safer; and so on upward.

Run: python examples/lesson5_multilevel_coding.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

import link
from link.plots import panels, plot_fer, series_style
from link.rates.levels import level_capacities

picture = Path(sys.argv[1] if len(sys.argv) > 1 else "out") / "lesson5.png"

# Both constellations carry 8 bits per two dimensions, or 4 a coordinate. E8 shaping saves 0.65 dB of energy.
vc, qam = link.constellation("Z8/16E8"), link.constellation("qam256")
snrs_db = np.arange(13.0, 26.0, 1.5)
rates = {
    "QAM, BICM": [link.gmi(qam, link.ExactDemapper(qam), snr_db).value for snr_db in snrs_db],
    "Voronoi, BICM": [link.gmi(vc, link.AxisDemapper(vc), snr_db, stderr=0.005).value for snr_db in snrs_db],
}

# Each level, given the levels below it, is a binary channel with a capacity of its own. Their sum is what
# this receiver, which reads each coordinate by itself, can reach: about 1.53 - 0.65 dB from capacity until
# the points run out. The fourth level is all but free of errors here, and carries one bit.
levels = np.array([level_capacities(vc, snr_db, 3) for snr_db in snrs_db])
rates["Voronoi, multilevel"] = 2 * (levels.sum(axis=1) + 1)

gaps_db = {name: snrs_db - [link.capacity_snr_db(rate) for rate in values] for name, values in rates.items()}
for name in rates:
    print(f"Gap at 6.4 bits with perfect codes, {name}: {np.interp(6.4, rates[name], gaps_db[name]):.2f} dB")

# Now with real codes. BICM takes one code, of rate 4/5. Multilevel coding takes one for each level, with a
# rate a little below that level's capacity: at 21 dB, 1/3 and 9/10. The two upper levels go uncoded, so the
# net rate is 2 (1/3 + 9/10 + 2) = 6.47 bits. Their rare errors stay, and a real system would add an outer
# code for them.
for level, capacity in enumerate(level_capacities(vc, 21.0, 3), start=1):
    print(f"Capacity of level {level} at 21 dB: {capacity:.3f}")
links = {
    "QAM, BICM": (link.LinkSettings(modem=qam.name, code="4/5"), "20.95:0.05:21.3"),
    "Voronoi, BICM": (link.LinkSettings(modem=vc.name, code="4/5", demapper="axis"), "21.45:0.05:21.9"),
    "Voronoi, multilevel": (
        link.LinkSettings(modem=vc.name, code="1/3+9/10", scheme="mlc"),
        "20.8:0.05:21.1",
    ),
}
rows = []
for name, (settings, sweep) in links.items():
    points = link.simulate_ber(
        settings, sweep, stop=link.StopRule(min_frame_errors=16, max_frames=48), workers=1
    )
    rows += [point | {"curve": name} for point in points]
    good = next(point for point in points if point["ber"] < 1e-4)
    gap_db = good["snr_db"] - link.capacity_snr_db(good["net_rate"])
    print(f"Gap at a BER of 1e-4 with DVB-S2 codes, {name}: {gap_db:.2f} dB")

# The same points are the worst choice with one receiver and the best with the other.
with panels(picture, 3, size=(12, 3.9)) as (left, middle, right):
    for index, name in enumerate(rates):
        left.plot(rates[name], gaps_db[name], label=name, **series_style(index))
    left.set(xlabel="Bits per two dimensions", ylabel="Gap to capacity (dB)", ylim=(0, None))
    left.set_title("Perfect codes")
    left.legend(fontsize=8)
    for level in range(3):
        middle.plot(snrs_db, levels[:, level], label=f"level {level + 1}", **series_style(level + 3))
    middle.set(xlabel="SNR (dB)", ylabel="Capacity (bits)", title=f"The levels of {vc.name}")
    middle.legend(fontsize=8)
    plot_fer(right, rows)
    right.set(title="DVB-S2 codes, about 6.4 bits", ylim=(3e-5, 1.5))
print(f"The picture is in {picture}")

# Exercises
# 1. From the left panel, above which code rate does BICM do better with the Voronoi constellation than with
#    QAM?
# 2. Read the levels' capacities at 20.3 dB, choose two codes from `ldpc_codes.names()`, and try them.
# 3. Give multilevel coding to qam256. How much of the gain was the scheme's, and how much the shaping's?
# 4. Run the multilevel link at 21.5 dB for 2000 frames. Are any lost? Add outer="bch": what does it cost in
#    rate?
