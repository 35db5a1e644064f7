"""Recordings of what ``vclink tx`` sent in earlier releases."""

from pathlib import Path

import pytest

from tests.stored.holding import assert_holds, rows_of

RECORDINGS = sorted((path.parts[-3], path.stem) for path in Path(__file__).parent.glob("*/received/*.npy"))


@pytest.mark.parametrize(("release", "name"), RECORDINGS)
def test_rx_decodes_what_tx_sent_with_the_link_that_sent_it(stored, name):
    (row,) = rows_of(f"rx received/{name}.npy --settings samples/{name}.npy.json")
    assert row["bit_errors"] == 0 < row["pre_fec_ber"]
    assert_holds(row, stored["rx"][name])
