"""Edits that a maintainer might make to Python, C or R, and that change some result."""

import numpy as np
import pytest

from lowbias import __version__, verify
from support import changed, generated, program

K4 = 'target = "cumulant(x, 4)", finite = true'
COV = 'target = "cov(x, y)"'
SKEW = 'target = "skewness(x)", order = 1'
LIMIT = 'target = "exp(-1 / var(x))", order = 1'
INVERSE = 'target = "1 / mean(x)", order = 1'
TAIL = 'target = "mean(x > u)", parameters = ["u"]'
FISHER = 'target = "atanh(corr(x, y))", order = 1'

PLAIN = [
    (
        K4,
        "    d = x - x.mean(axis=0)",
        "    d = x; d -= x.mean(axis=0)",
        "caller's data",
    ),
    (K4, "    n = len(x)", "    n = len(x); x.sort(axis=0)", "caller's data"),
    (COV, "{x.shape for", "{len(x) for", "(n, 1) beside (n,)"),
    (COV, "len(dims) >", "0 >", "dimensions in different orders"),
    (K4, 'in "iu"', 'in "i"', "unsigned"),
    (
        K4,
        "not np.can_cast(given.dtype, np.float64)",
        'given.dtype.kind in "cU"',
        "round",
    ),
    (K4, "N >= n", "N > n", "in each population"),
    (K4, "def f(x: ArrayLike,", "def f(x: ArrayLike, /,", "arguments named"),
    (K4, "*, population_size: float", "*, population_size: float = np.inf", "without"),
    (TAIL, "*, u: float", "*, u: float = 0", "without u"),
    (TAIL, "np.float64(parameter)", "np.float32(parameter)", "at a tie"),
    (SKEW, 'under="warn"', 'under="ignore"', "times 2**"),
    (INVERSE, " + 0 * estimate", "", "not nan"),
    (FISHER, "if doubt.any():\n        m", "if False:\n        m", "in silence"),
    (FISHER, "if doubt.any():\n        m", "if doubt.all():\n        m", "in silence"),
    (FISHER, "1e-07 * abs(value)", "1e-07 * value", "on ordinary columns"),
]
NUMPY = [
    (K4, "deviations = x - origin", "deviations = np.subtract(x, origin, x)", "data"),
    (
        'target = "log(mean(exp(x)))", order = 1',
        "offsets = np.ldexp(origins, change),",
        "offsets = origins,",
        "times 2**10",
    ),
]
C = [
    (K4, "    lb_f_rows rows;", "    static lb_f_rows rows;", "static variable"),
    (
        K4,
        "    lb_f_rows rows;",
        "    static lb_f_rows rows = {{0}, {{1}}};",
        "static variable",
    ),
    (K4, "    lb_f_moments m;", "    static lb_f_moments m;", "static variable"),
    (K4, "    rows->h[0] = x;", "    rows->h[0] = x; *(double *)x += 1e-14;", "data"),
    (K4, "memset(summary, 0, sizeof *summary);", "", "it returns"),
    (K4, "typedef double lb_f_lanes;", "typedef long lb_f_lanes;", "without vector"),
    (K4, "typedef double lb_f_lanes;", "typedef float lb_f_lanes;", "within 1 s"),
    (K4, "given->columns[0] + start", "NULL", "ended its process"),
    (K4, "lb_f_rescale(shape, &b, j, unit);", "", "times 2**"),
    (LIMIT, "value == 0 ? NAN : value", "value", "on constant data"),
]
R = [
    (K4, "lapply(lapply(columns, .lb_unclassed), as.double)", "columns", "integer64"),
    (K4, " || is.logical(x)) || ", ") || ", "logicals"),
    (K4, "!all(base::dim(x)[-1] == 1)", "FALSE", "two columns for one"),
    (K4, "!all(base::dim(x)[-1] == 1)", "NCOL(x) > 1", "three-way"),
    (K4, "!(is.numeric(x) || is.logical(x))", "is.character(x)", "a factor"),
    (K4, "columns, is.na)", "columns, is.nan)", "missing value"),
    (K4, "columns, is.na)", "columns, \\(x) is.na(x) & !is.nan(x))", "NA and NaN"),
    (K4, "columns, is.na)", "columns, Negate(is.finite))", "infinite"),
    (K4, "return(NA_real_)", "return(NaN)", "not NA"),
    (COV, "Reduce(`|`, lapply(columns, is.na))", "is.na(columns[[2]])", "missing"),
    (K4, "population_size) {", "population_size = Inf) {", "without population_size"),
    (K4, "  m2 <- ", "  last <<- m2 <- ", "global variable"),
    (K4, "mean(d^4)", "mean(d[seq_len(min(n, 50000))]^4)", "long vectors"),
    (SKEW, "size > decades", "size > 2 * decades", "times 2**"),
    (LIMIT, "if (isTRUE(value != 0)) value else NaN", "value", "on constant data"),
    (INVERSE, "size / 2^46", "0", "within rounding of a pole"),
]
STDLIB = [(K4, "formula.rational and not rounded", "False", "rounds the result")]
EDITS = {"plain": PLAIN, "stdlib": STDLIB, "numpy": NUMPY, "c": C, "r": R}


@pytest.mark.parametrize(
    "backend, table, old, new, said",
    [(backend, *edit) for backend, edits in EDITS.items() for edit in edits],
)
def test_the_edit_is_found(tmp_path, monkeypatch, backend, table, old, new, said):
    if said == "within 1 s":  # it never returns
        monkeypatch.setattr("lowbias.audit.verify.isolation.CALL_SECONDS", 1)
    if backend in ("c", "r"):
        program({"c": "cc", "r": "Rscript"}[backend])
    source = generated(f"estimators.f = {{ {table} }}", backend)
    (tmp_path / "module").write_text(changed(source, old, new))
    result = verify(tmp_path / "module")
    assert not result and said in str(result)


def test_a_setting_that_outlives_the_call(verified):
    source = changed(generated(f"estimators.f = {{ {K4} }}", "plain"), "@np.err", "# ")
    source = changed(source, "    n = len(x)", "    n = len(x); np.seterr('ignore')")
    before = np.geterr()
    assert "how numpy treats errors" in str(verified(source)) and np.geterr() == before


def test_a_buffer_that_threads_share(verified):
    source = generated(f"estimators.f = {{ {K4} }}", "plain")
    kept = "    d = _KEPT.setdefault(x.shape, np.empty_like(x)); d[:] = _deviations(x)"
    source = changed(source, "    d = _deviations(x)", kept) + "_KEPT = {}\n"
    assert "the global _KEPT, which threads would share" in str(verified(source))


def test_the_line_says_what_was_tried(verified):
    source = generated(f"estimators.f = {{ {K4} }}", "plain")
    [now] = verified(source).functions
    assert "calls, on up to 600,004 rows" in now.text and "too old" not in now.text
    [old] = verified(
        source.replace(f"lowbias {__version__}", "lowbias 0.3.0")
    ).functions
    assert "too old to be tried" in old.text and "on close columns" in old.text
