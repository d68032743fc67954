import numpy as np
import pandas as pd

from burgersflow import Problem
from burgersflow.figures.solution import draw_solution
from burgersflow.reports.paper.examples import equations, example_terms
from burgersflow.reports.paper.tables import RHO, completion_table, quaternary_table


def test_example_terms_have_the_equations_of_the_papers_captions():
    terms = example_terms(Problem(n_x=8, n_t=8, alpha=4))
    assert equations(terms["l1_last"]) == [
        r"$L = \rho_2 \otimes \rho_1^{\otimes 2} \otimes I_{16384}$",
        r"$\overline{L} = \sigma_x^{\otimes 3} \otimes I_{16384}$",
        r"$LL^T = \rho_3 \otimes \rho_0^{\otimes 2} \otimes I_{16384}$",
    ]
    assert equations(terms["l2a"])[0] == (
        r"$L = \rho_0^{\otimes 3} \otimes \rho_3^{\otimes 2} \otimes \rho_1^{\otimes 3} "
        r"\otimes I_{512}$"
    )
    assert equations(terms["l2b"])[1:] == [
        r"$\overline{L} = (I_{16} \otimes \sigma_x \otimes I_{4096}) "
        r"\cdot K^{(64,8)} \cdot P_1 \cdot P_2^+ \cdot K^{(64,64)}$",
        r"$LL^T = \rho_0^{\otimes 3} \otimes \rho_3 \otimes \rho_0^{\otimes 4} \otimes I_{512}$",
    ]


def test_the_appendix_tables_are_the_papers():
    assert list(quaternary_table()["f(b(i), b(j))"]) == ["0", "1", "01", "31", "103", "331"]
    for _, products in completion_table().iloc[:, 2:].items():
        assert list(products) == [f"{RHO}{k}" for k in (0, 0, 3, 3)]


def test_the_solution_figure_plots_its_data_at_the_first_and_last_time():
    t, x = np.repeat(np.arange(16.0), 2), np.tile([0.0, 1.0], 16)
    table = pd.DataFrame({"t": t, "x": x, "u_classical": t + x, "u_vqls": 3 * t - x})
    classical, vqls, difference = draw_solution(table, "", "VQLS").figure.axes
    assert [list(line.get_ydata()) for line in classical.lines[::3]] == [[0, 1], [15, 16]]
    assert list(vqls.lines[3].get_ydata()) == [45, 44]
    assert list(difference.lines[3].get_ydata()) == [30, 28]
