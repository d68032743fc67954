"""A comment's mark within quotes is text, and drops nothing."""

import pytest

BLOCKS = "0 0.25\n0.5 0.75\n0.1 0.5\n0.9 0.4\n"  # by point, these would be other samples
U = [0.1, 0.5, 0.9, 0.4]


@pytest.mark.parametrize(
    "title", ['"run # 1"', '"a // b"', "'run # 1'", r'"a 2\" pipe # 1"', '"Burgers\' # 1"']
)
def test_a_tecplot_title_may_hold_a_mark(velocity, title):
    zone = f"ZONE T={title}, I=4, DATAPACKING=BLOCK # the user's note"
    assert list(velocity(f'VARIABLES="X","U"\n{zone}\n{BLOCKS}', length=1)) == U


def test_a_tecplot_variable_on_its_own_line_may_start_with_a_mark(velocity):
    rows = "".join(f"{k / 4} 7 {u}\n" for k, u in enumerate(U))
    assert list(velocity(f'VARIABLES="X"\n"% vapour"\n"U"\nZONE F=POINT\n{rows}', length=1)) == U


def test_a_bare_title_that_hides_the_packing_is_refused(velocity):
    with pytest.raises(ValueError, match=r"line 2: .* packing stands in a comment"):
        velocity(f'VARIABLES="X","U"\nZONE T=run # 1, I=4, F=BLOCK\n{BLOCKS}', length=1)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_heading_may_hold_a_mark(velocity, separator):
    rows = [["x", '"u # 1"', '"u # 2"'], *([str(k / 4), "7.5", str(u)] for k, u in enumerate(U))]
    text = "\n".join(map(separator.join, rows))
    assert list(velocity(text, length=1, column="u # 2")) == U


def test_a_row_whose_label_starts_with_a_mark_is_kept(velocity):
    text = 'probe,x,u\n"a",0,0.1\n"#2",0.25,0.5\n"c",0.5,0.9\n"d # 4",0.75,0.4\n"# a note",,\n'
    assert list(velocity(text, length=1)) == U
