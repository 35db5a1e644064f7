"""``vclink exit``"""

from pathlib import Path
from typing import Annotated

import typer

from link.cli.commands.plot import Math, Size, Title, pair
from link.cli.options import Code, Json, LinkOptions, Modem, Seed, link_keywords, link_options
from link.cli.output import Column, advise, note, print_rows

_FRAMES_HELP = "The frames on which the demapper is measured. Default: half a million bits."
_COLUMNS = (
    Column("link", "label"),
    Column("SNR dB", "snr_db", ".2f"),
    Column("tunnel", lambda row: "open" if row["open"] else "closed"),
    Column("frame", lambda row: {True: "right", False: "wrong", None: "-"}[row["path_decoded"]]),
    Column("its passes", lambda row: str(len(row["path"]) or "-")),
    Column("threshold dB", "threshold_db", ".2f"),
    Column("without feedback", "threshold_without_feedback_db", ".2f"),
    Column("stderr", "threshold_stderr_db", ".2f"),
)


@link_options(
    *("demapper", "radius2", "q", "mapping", "offset", "decoder", "iterations", "passes", "llr_clip"),
    *("modcod", "interleaver", "channel", "outer", "set"),
)
def command(
    link: LinkOptions,
    modem: Modem = None,
    code: Code = None,
    snr: Annotated[float | None, typer.Option("--snr", metavar="DB", help="SNR (Es/N0) in dB.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Draw the chart: .png, .pdf or .svg.")
    ] = None,
    frames: Annotated[int | None, typer.Option("--frames", metavar="N", help=_FRAMES_HELP)] = None,
    seed: Seed = 0,
    size: Size = "6x4.2",
    title: Title = None,
    math: Math = False,
    as_json: Json = False,
) -> None:
    """An EXIT chart, with one frame's path and predicted thresholds.

    The thresholds, with feedback (BICM-ID) and without, are for endless frames and iterations. Here --passes
    is 10 by default, if the demapper takes priors.

    Example: vclink exit --modem Z8/64E8 --demapper axis --code 3/5 --snr 25 --out exit.png
    """
    from ldpc_codes.whole_file import reserve_output
    from link.plots import figure, plot_exit
    from link.plots.style import FORMATS
    from link.results.output_file import check_output
    from link.studies.exit_charts import exit_chart

    inches = pair("--size", size)
    if out is not None:
        reserve_output(check_output(out, FORMATS))
    settings = link_keywords(link, modem, code, needs_code=True)
    chart = exit_chart(settings, snr, passes=link.get("passes"), frames=frames, seed=seed)
    print_rows([chart], _COLUMNS, as_json)
    for caution in chart["cautions"]:
        advise(caution)
    if out is not None:
        with figure(out, size=inches) as ax:
            plot_exit(ax, chart, title=title, math=math)
        note(f"Wrote the EXIT chart to {out}")
