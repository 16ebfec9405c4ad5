import pandas as pd

from reporter.writers import data_files
from tests.support import example


def test_csv_written_in_blocks_has_one_header_and_every_figure_unrounded(tmp_path, monkeypatch):
    monkeypatch.setattr(data_files, "_ROWS_AT_ONCE", 7)
    result = example("period-1-districts")
    folder = result.save(tmp_path / "tables")
    for name, table in result.tables.items():
        read = pd.read_csv(folder / f"{name}.csv")  # pandas 2 reads only 16 decimals
        pd.testing.assert_frame_equal(read, table, check_dtype=False, rtol=1e-12, atol=1e-15)
