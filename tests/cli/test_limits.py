"""Hopeless requests are refused, in little memory. benchmarks/ has the time they take."""

import subprocess
import sys

import pytest

import lowbias


def means(count):
    return "(" + " + ".join(f"mean(x{i})" for i in range(count)) + ")"


CAPPED = (
    "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30));"
    "from lowbias.cli.main import main; sys.exit(main())"
)


@pytest.mark.parametrize(
    "arguments",
    [
        ["cumulant(x, 500)"],
        ["cumulant(x, 90)"],
        ["mean(x)**100000"],
        ["2**2**2**99"],
        ["((mean(x)**200)**200)**200"],
        [means(30) + "**20"],
        [means(8) + "**12"],
        ["sd(x)", "--order", "99"],
        ["corr(x, y)", "--order", "12"],
        ["sampling_cumulant(sd(x), 20)"],
        ["(" * 5000 + "mean(x)" + ")" * 5000],
        ["(" * 500 + "mean(x)" + ")" * 500],
        ["-" * 500 + "mean(x)"],
    ],
    ids=lambda arguments: " ".join(arguments)[-30:],
)
def test_refusals(arguments):
    target, *options = arguments
    command = [sys.executable, "-c", CAPPED, "show", *options, "--", target]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "limit" in done.stderr or "levels deep" in done.stderr
    assert done.stderr.count("\n") <= 3


def test_the_limit_on_cost_can_be_raised():
    with pytest.raises(lowbias.LowbiasError, match="max_cost"):
        lowbias.derive("sd(x)", 4, max_cost=100)
    assert lowbias.derive("sd(x)", 4, max_cost=1e6).order == 4


@pytest.mark.parametrize(
    "output",
    [
        str,
        lambda estimator: estimator.latex(),
        lambda estimator: estimator.expr,
        lambda estimator: estimator.compile(),
        lambda estimator: estimator.source(backend="plain"),
        lambda estimator: estimator.source(backend="c"),
    ],
)
def test_the_limit_counts_each_output(output):
    derived = lowbias.derive("exp(mean(x))", 8, max_cost=8e3)
    with pytest.raises(lowbias.LowbiasError, match="--max-cost"):
        output(derived)
    assert output(lowbias.derive("exp(mean(x))", 8, max_cost=1e6))


def test_outputs_do_not_add_up():
    estimator = lowbias.derive("cumulant(x, 10)", max_cost=1e5)
    assert len({estimator.source() for _ in range(4)}) == 1


def test_a_costly_example_is_left_out_whatever_the_limit(monkeypatch):
    estimator = lowbias.derive("sd(x)", 6, max_cost=1e9)
    assert ">>> value" in estimator.source()
    monkeypatch.setattr("lowbias.utilities.limits.COST", 10_000)
    assert ">>> value" not in estimator.source()


@pytest.mark.parametrize(
    "code, absent",
    [
        (
            "from lowbias.cli.main import build_parser; build_parser().format_help()",
            "sympy numpy jinja2 black",
        ),
        ("import lowbias.generated.moments", "sympy jinja2 black mpmath"),
    ],
)
def test_light_imports(code, absent):
    done = subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert set(done.stdout.split()).isdisjoint(absent.split())
