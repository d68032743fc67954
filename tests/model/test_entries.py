import numpy as np
import pytest

from burgersflow.model.entries import Entries

import reference


@pytest.mark.parametrize("size", [(2, 2, 1), (2, 4, 3), (4, 4, 2), (4, 2, 3), (8, 2, 2), (4, 2, 4)])
def test_rows_and_columns_match_the_dense_model(uneven, size):
    p = uneven(*size)
    matrix, entries = reference.padded_matrix(p), Entries(p.system)
    for formula, expected in ((entries.row, matrix), (entries.column, matrix.T)):
        found = np.zeros_like(matrix)
        for index in range(len(matrix)):
            for other, value in formula(index):
                found[index, other] += value
        np.testing.assert_allclose(found, expected, atol=1e-14, rtol=0)
