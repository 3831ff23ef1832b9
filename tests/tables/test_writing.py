import numpy as np
import pytest

import osimbridge
from osimbridge.tables.writing import table_writer
from tests.support.samples import close


def save(path, rows, degrees=False):
    with table_writer(path, ["time", "a", "b c"], len(rows), title="T", summary="S.", degrees=degrees) as append:
        for row in rows:
            append(np.array([row], dtype=float))
    return str(path)


@pytest.mark.parametrize("name", ["t.sto", "t.mot"])
@pytest.mark.parametrize(("count", "degrees"), [(1, True), (4, False)])
def test_both_of_opensims_readers_load_every_value(opensim, tmp_path, name, count, degrees):
    rows = np.array([[0, np.nan, 1], [0.5, 2, 1e300], [1, 1e-320, -4], [2, 3, np.nan]])[:count]
    path = save(tmp_path / name, rows, degrees)
    storage, table = opensim.Storage(path), opensim.TimeSeriesTable(path)
    assert (storage.getSize(), storage.isInDegrees()) == (count, degrees)
    stored = [[storage.getStateVector(i).getData().get(j) for j in range(2)] for i in range(count)]
    for values in (stored, table.getMatrix().to_numpy()):
        np.testing.assert_allclose(values, rows[:, 1:], atol=1e-300)
    assert table.getColumnLabels() == ("a", "b c")


def test_a_repeated_time_loses_no_row(opensim, tmp_path):
    with pytest.warns(osimbridge.ModelWarning, match="repeated time"):
        path = save(tmp_path / "t.sto", [[0, 1, 1], [70, 2, 2], [70, 3, 3], [70, 4, 4]])
    assert opensim.Storage(path).getSize() == 4
    close(opensim.TimeSeriesTable(path).getIndependentColumn(), [0, 70, 70, 70], 1e-9)


def test_time_that_goes_back_is_refused_except_in_csv(tmp_path):
    with pytest.raises(osimbridge.InputError, match="from 1 to 0 s"):
        save(tmp_path / "t.sto", [[1, 1, 1], [0, 2, 2]])
    save(tmp_path / "t.csv", [[1, 1, 1], [0, 2, 2]])
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
