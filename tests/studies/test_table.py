import csv
import json

import pytest
from scipy.io import loadmat

from link.results.export import export
from link.results.row_types import as_result_rows
from link.studies.table import Results
from tests.plots.made_up import ber_row

ROWS = [
    ber_row(6.0, 1e-3, varied={"iterations": 5, "channel.block": 10}, cautions=["a <b> caution"]),
    ber_row(6.0, 1e-4, varied={"iterations": 50}, curve="<script>", cautions=[]),
]


def test_results_are_still_a_list_of_dicts():
    rows = Results(ROWS)
    assert rows == ROWS == json.loads(json.dumps(rows))
    assert {type(made) for made in (rows[:1], rows + ROWS, ROWS + rows, rows.copy())} == {Results}
    assert ROWS[:1] + rows == [ROWS[0], *ROWS]


def test_the_table_shows_varied_values_and_cautions_as_text():
    page = Results(ROWS)._repr_html_()
    assert "<th>channel.block</th>" in page
    assert "<li>a &lt;b&gt; caution</li>" in page
    assert "<script>" not in page
    assert "140 more rows" in Results(ROWS * 100)._repr_html_()


def test_a_dataframe_has_the_varied_columns_and_gives_the_rows_back():
    frame = Results(ROWS).to_dataframe()
    assert frame["iterations"].tolist() == [5, 50]
    for table in (frame, frame.set_index("snr_db")):
        back = [{key: item for key, item in row.items() if item is not None} for row in as_result_rows(table)]
        assert back == ROWS


@pytest.mark.parametrize("given", [ROWS, Results(ROWS).to_dataframe()], ids=["rows", "dataframe"])
def test_every_export_has_a_column_for_each_varied_key(given, tmp_path):
    for suffix in ("csv", "json", "mat", "dat"):
        export(given, tmp_path / f"rows.{suffix}")
    lines = csv.DictReader((tmp_path / "rows.csv").read_text().splitlines())
    assert [line["channel.block"] for line in lines] == ["10", ""]
    assert json.loads((tmp_path / "rows.json").read_text())[0]["channel.block"] == 10
    assert loadmat(tmp_path / "rows.mat", simplify_cells=True)["results"]["iterations"].tolist() == [5, 50]
    assert " iterations channel.block\n" in (tmp_path / "rows.dat").read_text()


def test_results_plot_themselves(tmp_path):
    page = Results(ROWS).plot(size=(4, 3))
    page.save(tmp_path / "rows.pdf")
    assert page._repr_png_().startswith(b"\x89PNG")
    assert (tmp_path / "rows.pdf").read_bytes().startswith(b"%PDF")
