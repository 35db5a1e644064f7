"""Lesson 8: what a short packet costs.

Capacity is a promise about endless frames, in which the noise always has its mean energy. In a frame of n
dimensions that energy strays by sqrt(2 / n) of itself. A link that may lose one frame in a hundred must survive
2.3 such deviations, and no code can save that margin. The normal approximation puts a number on it, and two
bounds show that the number is right: no code beats the converse, and some code reaches the RCU bound.

So a short link is judged against those, and not against capacity. Here 1024 bits go in 256 dimensions.

Run: python examples/lesson8_short_packets.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

import link
from link.plots import panels, plot_fer, series_style

picture = Path(sys.argv[1] if len(sys.argv) > 1 else "out") / "lesson8.png"
net_rate, dimensions, fer = 8, 256, 1e-2

# The cost of the length falls about as 1 / sqrt(n): four times the frame halves it.
lengths = 2 ** np.arange(5, 17)
costs_db = {}
for target in (1e-2, 1e-3, 1e-6):
    bounds = link.finite_length_bounds(lengths.tolist(), net_rate=net_rate, target_fer=target)
    costs_db[target] = [row["gap_db"] for row in bounds if row["bound"] == "normal"]
for n in (256, 4096, 65536):
    print(f"Cost of {n} dimensions at an FER of 1e-2: {np.interp(n, lengths, costs_db[fer]):.2f} dB")

# Three steps toward the bound. A list decoder suits a short frame better than belief propagation does, and one
# list through all levels pays for the length once. Shaping then saves most of the cube's 1.53 dB.
polar = {"code": f"polar:{dimensions}", "net_rate": net_rate}
links = {
    "QAM, 5G LDPC": {"modem": "qam1024", "code": "nr:1024/1280"},
    "QAM, one polar code": {"modem": "qam1024", "scheme": "mlc", **polar},
    "Trellis, one polar code": {"modem": "Z/64T256", "scheme": "mlc", **polar},
    "PAS, one polar code": {"modem": "qam4096", "scheme": "pas-mlc", **polar},
}
rows = []
for name, settings in links.items():
    found = link.find_threshold(settings, target_fer=fer, tolerance_db=0.1, workers=1)
    print(f"Gap to the normal approximation, {name}: {found['finite_gap_db']:.2f} dB")
    sweep = np.round(found["snr_db"] + np.arange(-0.9, 0.4, 0.3), 1)
    stop = link.StopRule(min_frame_errors=20, max_frames=10_000)
    rows += [row | {"curve": name} for row in link.simulate_ber(settings, sweep, stop=stop, workers=1)]

with panels(picture, 2, size=(12.5, 4.2)) as (left, right):
    for index, (target, values) in enumerate(costs_db.items()):
        left.plot(lengths, values, label=f"FER {target:.0e}", **series_style(index))
    left.set(xscale="log", xlabel="Dimensions", ylabel="SNR above capacity (dB)", ylim=(0, None))
    left.set_title("What the length costs at 8 bits")
    left.legend(fontsize=8)
    plot_fer(right, rows, bounds=True)
    right.set(title="1024 bits in 256 dimensions", xlim=(23.9, 28), ylim=(3e-4, 1))
    right.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)
print(f"The picture is in {picture}")

# Exercises
# 1. Check the margin by hand: 10 log10(1 + 2.33 sqrt(2 / 256)) dB. What is it for an FER of 1e-6, and how long
#    must the frame be to bring that down to 0.5 dB?
# 2. Give the trellis link decoder={"name": "list", "size": 1}, and then 1024. What does the list buy, and what
#    does it cost in time?
# 3. With the longest list, set code={"name": "polar:256", "crc": 6} and read `undetected_frame_errors`.
# 4. Run `vclink compare --dimensions 1024`. Which cause grows with the length, and which shrink?
