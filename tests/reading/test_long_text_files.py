"""A long, plain text file is split by pyarrow, and must give the cells that any other would."""

import pytest

from reporter.domain.notices import Log
from reporter.reading.files import text_files

FILES = {
    "blanks": b"a,b,c\n1, 2,NA\n\n,,\n x ,#N/A,_x000D_y\n4,,6",
    "windows": b"\xef\xbb\xbfa;b\r\n1,5;\xc3\xa5\r\n\r\n3;=4\r\n",
    "an empty column": b"a\t\tb\n1\t\t2\n3\t\t4\n",
    "a title": b"Deaths\na,b\n1,2\n3,4\n",
    "a short line": b"a,b\n1,2\n3,4\nSource: ours\n",
    "quotes": b'a,b\n"1,5",2\n="03",4\n',
    "latin": b"a,b\n\xe5r,2\n3,4\n",
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_the_same_cells_whether_or_not_it_counts_as_long(tmp_path, monkeypatch, name):
    def cells():
        grid = text_files.TextFile(path, None, Log()).grid("data")
        return grid.evidence(), grid.cells.shape

    path = tmp_path / "data.csv"
    path.write_bytes(FILES[name])
    short = cells()
    monkeypatch.setattr(text_files, "_LONG_BYTES", 0)
    assert cells() == short
