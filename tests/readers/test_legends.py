"""The files of GROMACS and PLUMED, whose comments name the columns."""

import pytest

from lowbias import LowbiasError

TOP = """\
# This file was created by gmx energy
#
@    title "GROMACS Energies"
@    xaxis  label "Time (ps)"
@    yaxis  label "(kJ/mol)"
@TYPE xy
@ view 0.15, 0.15, 0.75, 0.85
@ legend on
"""
LEGENDS = '@ s0 legend "Potential"\n@ s1 legend "Kinetic En."\n'
ROWS = "    0.000000  -10.5  3.25\n    2.000000  -12.5  4.75\n"
COLVAR = "#! FIELDS time d1 metad.bias\n#! SET min_d1 0\n 0.0 1.5 7\n 1.0 2.5 8\n"


def test_a_legend_names_the_column_after_the_first(read):
    text = '@ s0 legend "Potential"\n0 -10 5 7\n1 -12 6 8\n'
    assert read(text, "Potential", "x4") == [[-10, -12], [7, 8]]


@pytest.mark.parametrize("end", ["", "&\n", "@ autoscale\n&\n\n"])
def test_energies(read, end):
    found = read(TOP + LEGENDS + ROWS + end, "Time (ps)", "potential", "Kinetic En.")
    assert found == [[0, 2], [-10.5, -12.5], [3.25, 4.75]]


def test_the_axis_names_a_lone_set(read):
    assert read(TOP + "0 1.5\n1 2.5\n", "(kJ/mol)", "x2") == [[1.5, 2.5]] * 2


def test_many_legends(read):
    legends = "".join(f'@ s{i} legend "r{i}"\n' for i in range(300))
    assert read(TOP + legends + " ".join(map(str, range(301))), "r299") == [[300]]


def test_sets_with_errors(read):
    text = TOP.replace("xy", "xydy") + LEGENDS + "0 1 0.1 2 0.2\n"
    assert read(text, "Potential", "Kinetic En.") == [[1], [2]]


def test_sets_one_under_the_other(read):
    text = LEGENDS + "0 1\n1 2\n&\n0 5\n1 6\n&\n"
    with pytest.raises(LowbiasError, match="& in row 5.*rows 5-, .*--skip-rows 3-5"):
        read(text, "Potential")
    assert read(text, "Potential", skip_rows=(range(5, 99),)) == [[1, 2]]
    assert read(text, "Kinetic En.", skip_rows=(range(3, 6),)) == [[5, 6]]


def test_plumed(read):
    assert read(COLVAR, "d1", "metad.bias", "x1") == [[1.5, 2.5], [7, 8], [0, 1]]
    with pytest.raises(LowbiasError, match="has 3 names, but row 2 has 5 cells"):
        read("#! FIELDS time d1 d2\n1 2 3 4 5\n", "d1")


@pytest.mark.parametrize(
    "text, name", [(COLVAR, "d1"), (TOP + LEGENDS + ROWS, "Potential")]
)
def test_a_restart_must_keep_the_names(read, text, name):
    assert read(text * 2, name) == [read(text, name)[0] * 2]
    with pytest.raises(LowbiasError, match="gives the columns other names"):
        read(text + text.replace(name, "other"), name)


@pytest.mark.parametrize("text", ["@timestamp x\n1 2\n3 4\n", "who,x\n@a,2\n@ b,4\n"])
def test_an_at_sign_elsewhere_is_text(read, text):
    assert read(text, "x") == [[2, 4]]
