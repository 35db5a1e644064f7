"""Print the table of README.md, from thresholds.json and etsi_thresholds.csv."""

import csv
import json
from pathlib import Path

HERE = Path(__file__).parent


def main() -> None:
    rows = json.loads((HERE / "thresholds.json").read_text())
    ours = {(row["modem"].partition(":")[0].upper(), row["code"].partition(":")[2]): row for row in rows}
    print("| Modulation | Rate | vclink, dB | 95% interval | ETSI, dB | ETSI less vclink |")
    print("|---|---|--:|--:|--:|--:|")
    for modulation, rate, etsi in list(csv.reader((HERE / "etsi_thresholds.csv").read_text().split()))[1:]:
        snr, low, high = (ours[modulation, rate][key] for key in ("snr_db", "snr_low_db", "snr_high_db"))
        print(
            f"| {modulation} | {rate} | {snr:.2f} | {low:.2f} to {high:.2f} | {etsi} | {float(etsi) - snr:.2f} |"
        )


if __name__ == "__main__":
    main()
