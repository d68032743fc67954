"""Which columns of a table of text are taken, and which lines are data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

X = [0, 0.5, 1, 1.5]
U = [0.5, -1.25, 2.0, 0.125]
OTHER = [0.7, 0.2, 0.9, 0.4]
FLAT = [0.05] * 4
INDEX = [0, 1, 2, 3]


def table(header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def spaced(header, *columns):
    return table(header, *columns, separator=" ")


def brief(value):
    return ascii(value)[:40]


PARAVIEW = '"U:0","U:1","p","vtkValidPointMask","arc_length","Points:0","Points:1","Points:2"'
ARC = [0, 0.7, 1.4, 2.1]
LONE = table("", U)


@pytest.mark.parametrize(
    "content",
    [
        table("x,y,z,Ux", X, FLAT, [0] * 4, U),
        table("x,y", X, U),
        table("x,f", X, U),
        table("X-Values,Y-Values", X, U),
        table("a,b", X, U),
        table("y", U),
        table(",x,y", INDEX, X, U),
        table("x,v,Ux", X, OTHER, U),
        table("x,y,speed", X, FLAT, U),
        table("x,u,u_x,u_exact", X, U, OTHER, OTHER),
        table("t,x,u", [0] * 4, X, U),
        table("time,x,u", ARC, X, U),
        table("x,T,u", X[::-1], OTHER, U[::-1]),
        table("x,u0,u1,u2", X, U, OTHER, OTHER),
        table("x,U_0,U_1,U_2", X, U, OTHER, OTHER),
        table("distance,p,U_x,U_y", X, OTHER, U, OTHER),
        table("x,u(x,0)", X, U),
        table("nodenumber,x-coordinate,y-coordinate,x-velocity", INDEX, X, FLAT, U),
        table("Velocity v [m/s],X [m],Velocity u [m/s]", OTHER, X, U),
        table("Velocity[j],Velocity[i],Position[X],Position[Y]", OTHER, U, X, FLAT),
        table(PARAVIEW, U, OTHER, OTHER, [1] * 4, ARC, X, X, FLAT),
        table("# x  p  U_x  U_y", X, OTHER, U, OTHER, separator=" \t"),
        table("u x", U, X, separator="\t"),
        spaced("# x y z Ux\n# ---", X, FLAT, FLAT, U),
        spaced("# columns: u, x", U, X),
        spaced("# velocity profile", X, U),
        spaced("# no header", X, U),
        spaced('"Y Velocity" "X Velocity" "X"', OTHER, U, X),
        table("Re,100\nnu,0.01\nN,4\nx,u", X, U),
        table(",0", INDEX, U),
        table("4\nx,u", X, U),
        table("x,u\n4", X, U),
        table("4,", X, U),
        spaced("4", X, U),
        spaced("# u x\n4", U, X),
        "4\nu\n" + LONE,
        "4\n0.5 -1.25 2 0.125",
        f"4\n(\n{LONE})\n",
        "4(0.5 -1.25 2 0.125)",
        "// values\n4 ( 0.5 -1.25\n2 0.125 );",
    ],
    ids=brief,
)
def test_columns_that_leave_no_doubt_are_taken(velocity, content):
    assert list(velocity(content)) == U


@pytest.mark.parametrize(
    ("content", "column", "x_column"),
    [
        (table("", X, OTHER, U, OTHER, separator=" \t"), 2, 0),
        (table("", X, OTHER, U, OTHER, separator=" \t"), 2, None),
        ("0 0 0\t0.5\n0.5 0 0\t-1.25\n1 0 0\t2\n1.5 0 0\t0.125", 3, 0),
        (spaced("", INDEX, U), 1, "none"),
        (spaced("", U, X), 0, 1),
        (spaced("# s alpha beta", X, OTHER, U), "beta", "s"),
        (spaced("# y U_x U_y", X, OTHER, U), "U_y", "y"),
        (table(PARAVIEW, OTHER, U, OTHER, [1] * 4, X, FLAT, FLAT, FLAT), "U:1", "arc_length"),
        (table("x,t=0,t=0.1", X, OTHER, U), "t=0.1", None),
        (table("x,0.0,0.1,0.2", X, U, OTHER, OTHER), 1, 0),
        (table("x,0.0,0.1,0.2", X, OTHER, U, OTHER), "0.1", "x"),
        (table("s,a,B [Pa]\nm,m/s,Pa", X, OTHER, U), "b", "s"),
        (table("x,u,U", X, OTHER, U), "U", None),
        (table("x,z", X, U), "z", None),
        (table("x,u", ARC, U), None, "none"),
        (table("t,u", X, U), None, np.int64(0)),
    ],
    ids=brief,
)
def test_the_user_says_which_columns(velocity, content, column, x_column):
    assert list(velocity(content, column=column, x_column=x_column)) == U


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("x,y,z,p", X, FLAT, FLAT, U), "are 0 'x', 1 'y', 2 'z', 3 'p'.*`column`"),
        (table("x,y,f", X, FLAT, U), "expected one column u"),
        (table("x,y,Uy", X, FLAT, U), "expected one column u"),
        (table("x,t", X, U), "expected one column u"),
        (table("x,z", X, U), "expected one column u"),
        (table("t,f", X, U), "expected one column u"),
        (table("x,u_rms,p", X, OTHER, U), "expected one column u"),
        (table("x,0.0,0.1", X, U, OTHER), "expected one column u"),
        (table("# x", ARC), "expected one column u"),
        (table("x,u,u0", X, OTHER, U), "more than one column could be u"),
        (table("x,U,Ux,Uy", X, OTHER, U, OTHER), "more than one column could be u"),
        (table("x,v,w", X, OTHER, U), "more than one column could be u"),
        (table("y,u", X, U), "is the column 'y' x?"),
        (table(",u", X, U), "is the column '' x?"),
        (spaced("# t u", X, U), "is the column 't' x?"),
        (spaced("", OTHER, X), "is the column 0 x?"),
        (spaced("", X, OTHER, U), "0 to 2, without names"),
        (spaced("# x and u", X, U, OTHER), "0 to 2, without names"),
        (spaced("", *zip(X, U, strict=True)), "0 to 3, without names"),
        (spaced("x p u", X, OTHER, U).replace(" 0.2", ""), "line 3: a cell is empty"),
        (table("t,x,u", [0, 0, 1, 1], [0, 1, 0.5, 1.5], U), "line 4: 't' changes"),
        (table(PARAVIEW, U, U, U, [1, 1, 1, 0], X, X, X, X), "line 5: vtkValidPointMask is 0"),
        (table("x,u", X[:2], U[:2]) + table("x,v", X, U), "line 4: a second table"),
        (f"{LONE}\n{LONE}", "line 6: a second block of 4 values"),
        (f"u\nfailed\n{LONE}", "line 2: 'failed' is not a finite number"),
        (f"about {LONE}", "line 1: 'about 0.5' may be a heading, or the first of 4 values"),
        (table("", X, [""] * 4, separator="\t"), "the first column looks like x"),
        (f"4\n{LONE}", "line 1: '4' may be a count"),
        (f"4.0e+00\n{LONE}", "may be a count"),
        (f"u\n4\n{LONE}", "line 2: '4' may be a count"),
        (f"4\n{LONE}0.5", "may be a count"),
        (f"128\n{LONE}", "may be a count"),
        ("4\n1\n2\n3\n5", "may be a count"),
        ("4 0.5 -1.25 2 0.125", "may be a count"),
        (spaced("4 2", X, U), "may be a count"),
        (spaced("4 0.0", INDEX, U), "may be a count"),
        (spaced("5", X, U), "line 1: a cell is empty"),
        (f"0\n{LONE}", "may be a header that numbers the columns"),
        (f"5\n(\n{LONE})", "announces 5 values, but holds 4"),
        ("2\n(\n(1 0 0)\n(2 0 0)\n)", "expected one list of scalars"),
        ("FoamFile\n{\n}\ninternalField nonuniform List<scalar> 2(1 2);", "is an OpenFOAM field"),
    ],
    ids=brief,
)
def test_doubt_is_refused(velocity, content, message):
    with pytest.raises(ValueError, match=message):
        velocity(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "Ux"}, "`column: 'Ux'` matches no column .the columns are 0 'i', 1 'x', 2 'u'"),
        ({"x_column": 3}, "`x_column: 3` matches no column"),
        ({"column": 1, "x_column": "x"}, "are both column 1 'x'"),
        *(({"column": bad}, "a name or a whole number from 0") for bad in (-1, True, 0.1, [1])),
    ],
)
def test_a_bad_selection_is_refused(velocity, options, message):
    with pytest.raises(ValueError, match=message):
        velocity(table("i,x,u", INDEX, X, U), **options)


def test_a_first_value_that_equals_the_count_can_be_declared(velocity):
    assert list(velocity("u\n3.0\n0.5\n1\n2")) == [3, 0.5, 1, 2]


def test_an_unnamed_column_that_counts_is_x_only_where_that_changes_nothing(velocity):
    assert list(velocity(spaced("", INDEX, U), length=4)) == U
    for index, length in ((INDEX, 5), ([1, 2, 3, 4], 4)):
        with pytest.raises(ValueError, match="may be an index"):
            velocity(spaced("", index, U), length=length)
    assert list(velocity(spaced("", [1, 2, 3, 4], U), length=4, x_column=0)) == U[-1:] + U[:-1]
    with pytest.raises(ValueError, match="is the column 0 x"):
        velocity(spaced("", INDEX, X, U), column=2)


@pytest.mark.parametrize("precision", [np.float64, np.float32])
@pytest.mark.parametrize(("count", "n_x"), [(5, 4), (5, 8), (13, 4), (100, 8), (256, 8)])
def test_an_end_point_that_repeats_up_to_rounding_is_asked_about(velocity, precision, count, n_x):
    sine = np.sin(np.linspace(0, 2 * np.pi, count, dtype=precision))
    with pytest.raises(ValueError, match="Set `endpoint: true`"):
        velocity(sine, n_x)
    interpolation_error = (2 * np.pi / (count - 1)) ** 2 / 8
    expected = np.sin(2 * np.pi * np.arange(n_x) / n_x)
    assert_allclose(velocity(sine, n_x, endpoint=True), expected, atol=interpolation_error)


def test_a_ramp_in_one_row_is_a_velocity(velocity):
    assert list(velocity("1 2 3 4")) == [1, 2, 3, 4]


def test_one_value_for_each_grid_point_is_taken_as_it_is(velocity):
    assert list(velocity("0\n1\n-1\n0")) == [0, 1, -1, 0]


POINTS = spaced("", X, U)
BLOCKS = "0 0.5 1 1.5\n0.5 -1.25 2 0.125\n"
NAMES = 'VARIABLES = "X", "U"\n'


@pytest.mark.parametrize(
    "content",
    [
        f"{NAMES}ZONE I=4\n{POINTS}",
        f"{NAMES}ZONE I=4\n{BLOCKS}",
        f"variables=x,u\n{POINTS}",
        f"ZONE I=4, F=POINT\n{POINTS}",
        f'TITLE = "zone I=2" {NAMES}ZONE T="t = 0", I=4, F=POINT\n0, 0.5, 0.5\n-1.25 1 2 1.5 .125',
        f"{NAMES}ZONE I=1 J=4 DATAPACKING=BLOCK\n0 0.5\n1 1.5\n0.5 -1.25\n2 0.125",
        'TITLE = "Line"\nVARIABLES = "Y"\n"X Velocity"\n"CoordinateX"\nDATASETAUXDATA Re="100"\n'
        'ZONE T="Slice 1"\n STRANDID=0, SOLUTIONTIME=0\n I=4, J=1, K=1, ZONETYPE=Ordered\n'
        " DATAPACKING=POINT\n DT=(SINGLE SINGLE SINGLE )\n" + spaced("", FLAT, U, X),
    ],
    ids=brief,
)
def test_tecplot_zones_are_read(velocity, content):
    assert list(velocity(content)) == U


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"ZONE I=4\n{POINTS}ZONE I=4\n{POINTS}", "line 7: a second Tecplot zone"),
        (f"ZONE I=5\n{POINTS}", "holds 8 values, but 5 points of 2 variables need 10"),
        (f"ZONE I=2 J=2\n{POINTS}", "a plane or a volume"),
        (f"ZONE N=4 E=1 F=FEPOINT\n{POINTS}", "N=4 is not read"),
        (f"ZONE I=4 VARLOCATION=([2]=CELLCENTERED)\n{BLOCKS}", "CELLCENTERED. is not read"),
        ("ZONE I=2\n0 1\n0.5 2", "may run by point or by variable"),
        ("ZONE I=4 F=BLOCK\n0 0.5 1 1.5\n3*1 2", "write out repeated values"),
        (f"ZONE I=4 F=BLOCK\n{BLOCKS.replace('-1.25', 'nan')}", "point 2: 'nan' is not a finite"),
    ],
    ids=brief,
)
def test_other_tecplot_zones_are_refused(velocity, content, message):
    with pytest.raises(ValueError, match=message):
        velocity(NAMES + content)
