import numpy as np
import pytest
from numpy.testing import assert_allclose

from burgersflow import Problem
from burgersflow.config.parsing import load_study
from burgersflow.pipeline.plan import Plan

U = [0.5, -1.25, 2.0, 0.125]
CLEAN = "x,u\n0,0.5\n0.5,-1.25\n1,2\n1.5,0.125\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        f"Vitesse à t = 0 €\n{SEMICOLONS}".replace("\n", "\r\n").encode("cp1252"),
        f"Скорость\n{CLEAN}".encode("cp1251"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t").upper(),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("-", "\u2212").replace(",", ", "),
        CLEAN.replace("x,u", "Run 3, 1D Burgers\n\nX (m),U [m/s]"),
        CLEAN.replace("x,u", "x,u\nm,m/s"),
        CLEAN.replace("1,2\n", "\n# peak\n1,2 # here\n,\n"),
        CLEAN[4:],
        CLEAN.replace("\n", ",note\n"),
        "u\n\n0.5\n\n-1.25\n2\n0.125",
        f"sep=;\n{SEMICOLONS}",
        SEMICOLONS[4:],
        SEMICOLONS.replace(";", " "),
        'x,u\n"0","0,5"\n"0,5","-1,25"\n"1","2"\n"1,5","0,125"',
        "u,x\n0.125,1.5\n2,1\n0.5,0\n-1.25,0.5",
        "# u x\n0.5 0\n-1.25 0.5\n2 1\n0.125 1.5",
        ",x,u\n0,0,0.5\n1,0.5,-1.25\n2,1,2\n3,1.5,0.125",
        ",u\n0,0.5\n1,-1.25\n2,2\n3,0.125",
        CLEAN + "2.00001,0.5",
        "x,u\n-1,2\n-0.5,0.125\n0,0.5\n0.5,-1.25",
        "5e-1\n-1.25D0\n+2.\n.125",
        "Initial velocity\nU\n0,5\n-1,25\n2\n0,125\n\n",
        "0,5\n-1,25\n2\n0,125",
        "0.5, -1.25, 2, 0.125",
        np.array(U),
        np.array([U], np.float32),
        np.array([[0, 0.5, 1, 1.5], U]).T,
    ],
    ids=lambda content: ascii(content)[:40],
)
def test_a_file_as_people_save_it(velocity, content):
    assert list(velocity(content)) == U


def test_resampling_is_linear_and_periodic(velocity):
    assert list(velocity(CLEAN, n_x=8)) == [0.5, -0.375, -1.25, 0.375, 2, 1.0625, 0.125, 0.3125]
    assert_allclose(velocity("3\n6\n0"), [3, 5.25, 3, 0.75])
    assert_allclose(velocity("x u\n0.25 1\n1.25 3"), [1.5, 1.5, 2.5, 2.5])
    assert list(velocity("1\n2\n3\n4\n1", endpoint=True)) == [1, 2, 3, 4]
    assert_allclose(velocity("1\n2\n3\n4\n1", endpoint=False), [1, 2.25, 3.5, 1.75])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("-1.25", ""), "line 3: a cell is empty"),
        (CLEAN.replace(",0.125", ""), "line 5: a cell is empty"),
        ("0,\n0.5,1\n1,2", "line 1: a cell is empty"),
        ('u\n1\n""\n2', "line 3: a cell is empty"),
        (CLEAN.replace("1,2", "1,NaN"), "line 4: 'NaN' is not a finite number"),
        ("u\n1\n\n2\n3", "line 3: a cell is empty, or this is a blank row"),
        ("nan\n1\n2\n3", "line 1: 'nan' is not a finite number"),
        ("u\n1\n#N/A\n3", "line 3: '#N/A' is not a finite number"),
        ("u\n1\n#VALUE!\n3", "line 3: '#VALUE!' is not a finite number"),
        ("0.o1\n1\n2\n3", "line 1: '0.o1' is not a finite number"),
        ("1\n2\nabc\n3", "line 3: 'abc' is not a finite number"),
        ("1\n1e999", "line 2: inf is not a finite number"),
        ("u\n0\n0.0\n-0", "line 2 to line 4: every u is zero"),
        ("0,5\n1,25\n2,5", "line 1: '0,5' may be x and u, or one number with a decimal comma"),
        ("x;u\n0;1.5\n1;2,5", "line 3 has a decimal comma and line 2 a decimal point"),
        ("x,u\n0,1\n0,5,1,5\n1,2", "line 3: 4 cells, but the table has 2"),
        ("0 1 2\n1 2 3", "line 1: expected one column u, or the columns x and u"),
        ("t,u\n0,1.5\n1,2", "line 1: is the column 't' x?"),
        ("x,u,U\n0,1.5,1\n1,2,1", "line 1: more than one column could be u"),
        (CLEAN + "1,3", "line 6: x = 1 has another u at line 4"),
        (CLEAN + "2,3", "line 2 and line 6 are one point of the period"),
        (CLEAN + "3,3", r"to 3 \(line 6\), which is more than the period 2; set `length`"),
        ("x,u\n0,1\n0.1,2\n0.2,1", "under half the period"),
        ("1\n2\n3\n4\n1", "line 5 repeats line 1. Set `endpoint: true`"),
        ("", "holds no numbers"),
        ("x,u", "holds no numbers"),
        (b"PK\x03\x04", "is a workbook"),
        (np.array([1, np.nan, 2]), "index 1: nan is not a finite number"),
        (np.ones((4, 3)), r"has the shape \(4, 3\)"),
        (np.ones(4, complex), "expected real numbers"),
        (np.array([{}, {}]), "is no readable array of numbers"),
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_a_doubtful_file_is_refused_with_line_and_cause(velocity, content, message):
    with pytest.raises(ValueError, match=message):
        velocity(content)


def test_ids_follow_the_numbers_in_a_file_beside_the_config(tmp_path):
    def ids(content):
        (tmp_path / "u0.csv").write_text(content)
        plan = Plan(load_study(tmp_path / "a.yaml"))
        return {*plan.runs, *plan.built_matrices, *plan.diagnoses}

    (tmp_path / "a.yaml").write_text("problem: {length: 2, initial: {path: u0.csv}}\nvqls:")
    assert ids(CLEAN) == ids(f"# saved again\n{SEMICOLONS}")
    assert ids(CLEAN).isdisjoint(ids(CLEAN.replace("0.125", "0.126")))


def test_sine_and_fourier():
    x = np.arange(8) * 2 * np.pi / 8
    sine = {"kind": "sine", "amplitude": 2, "waves": 3, "phase": 0.4, "mean": -1}
    assert_allclose(Problem(n_x=8, initial=sine).initial_velocity(), 2 * np.sin(3 * x + 0.4) - 1)
    series = Problem(n_x=8, initial={"mean": 1, "cos": [0, 0.5], "sin": 0.25})
    assert_allclose(series.initial_velocity(), 1 + 0.5 * np.cos(2 * x) + 0.25 * np.sin(x))
