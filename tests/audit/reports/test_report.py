import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import lowbias
from lowbias import LowbiasError, report
from lowbias.algebra.moments import moments_in
from lowbias.algebra.sizes import simplified
from lowbias.audit.reports import driver, exact
from lowbias.audit.reports.symbols import Symbols
from lowbias.derivation.exact import in_raw_moments, unbiased
from lowbias.derivation.lowering import lower
from lowbias.language.options import Options
from lowbias.language.target import read_target

HOSTILE = r"<script>alert(1)</script> $x$ \end{document} \input{f} [a](b) 5% & #1 é ```"
SPEC = f"""
[module]
backend = "stdlib"
doc = '# {HOSTILE}'

[estimators]
k = {{ target = "cumulant(x, r)", family = {{ name = "r", range = [1, 5] }} }}
odd = {{ target = 'mean(`<b>$ }}\\%`)**2 * mean(y > u_1)', parameters = ["u_1"], doc = '{HOSTILE}' }}
cv = {{ target = "cv(x)", order = 2, orders = [1, 2], finite = "optional", variance = true }}
two = {{ target = "mean(x) / mean(y)", samples = [["x"], ["y"]], bound = 9, smallest_term = true }}
pair = {{ target = "var(x) * mean(weight)", samples = [["x"], ["weight"]], finite = true }}
logs = {{ target = "atanh(mean(x)) * abs(lambda)", parameters = ["lambda"], form = "V", order = 2 }}
long = {{ target = "corr(x, y)", form = "T" }}
boot = {{ target = "sampling_var(var(x))", resample = "with" }}
limit = {{ target = "mean(x)", edgeworth = "limit", order = 2 }}
t = {{ target = "mean(x)", edgeworth = "studentised", order = 2 }}
"""


@pytest.fixture(autouse=True, scope="module")
def unformatted():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lowbias.backends.python.backend.formatted", str)  # black is slow
        yield


@pytest.fixture(scope="module")
def reports(tmp_path_factory, unformatted):
    folder = tmp_path_factory.mktemp("reports")
    (folder / "a_b.toml").write_text(SPEC, encoding="utf-8")
    assert (checked := report(folder / "a_b.toml", folder / "report.html"))
    outcomes = iter(checked.functions * 2)  # the same code need not be verified again
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "outcome_of", lambda *_: next(outcomes))
        for suffix in "md", "tex":
            report(folder / "a_b.toml", folder / f"report.{suffix}")
    return folder


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.open, self.text = set(), [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]
        self.open += [tag] * (tag not in ("meta", "wbr"))

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        assert "math" not in self.open or "\\" not in data
        self.text += data


def test_html_is_one_file_with_typeset_mathematics(reports):
    source = (reports / "report.html").read_text("utf-8")
    page = Page(source)
    assert not page.open and {"math", "mfrac", "msubsup", "wbr"} <= page.tags
    assert page.tags.isdisjoint(["script", "link", "img", "b"])
    assert all(f'id="{link.removeprefix("#")}"' in source for link in page.links)
    assert not re.search(r"url\(|@import", source)
    assert page.text.count(HOSTILE) >= 2


def test_markdown_keeps_text_as_text(reports):
    source = (reports / "report.md").read_text("utf-8")
    prose, fence, listing = source.partition("````python\n")
    assert fence and listing.count("````") == 1
    assert r"\# \<script\>alert(1)\</script\> \$x\$ \\end" in prose
    assert "<script>" not in prose and "[a](b)" not in prose


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_within_its_margins(reports):
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "report.tex"]
    run = subprocess.run(
        command, cwd=reports, stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    log = run.stdout.decode(errors="replace")
    assert run.returncode == 0, log[-2000:]
    assert "Overfull" not in log
    assert (reports / "report.tex").read_text().count(r"\end{document}") == 1


def markdown(tmp_path, target, **options):
    report(target, tmp_path / "report.md", **options)
    return (tmp_path / "report.md").read_text("utf-8")


def test_a_series_shows_each_term_with_its_brackets(tmp_path):
    text = markdown(tmp_path, "sd(x)")
    assert re.findall("^## (.*)", text, re.M) == [
        "Target",
        "Assumptions",
        "Derivation",
        "Result",
        "Checks",
        "Generated code",
    ]
    for line in [
        r"S_{2} &= \frac{T[3]}{3} + \frac{T[2^{2}]}{8}",
        r"T[2] &= -\frac{s (b_{4} + 3)}{4}",
        "16 b_{6} - 15 b_{4}^{2} + 22 b_{4} - 48 b_{3}^{2} - 71",
        "finite up to order 8",
        r"$\mu_{2}$ is positive",
        "falls as n",
        lowbias.derive("sd(x)").source(),
    ]:
        assert line in text


def test_an_exact_estimator_shows_each_change_of_basis(tmp_path):
    text = markdown(tmp_path, "var(x)", finite=True)
    for line in [
        r"\theta &= a_{2} - a_{1}^{2}",
        r"\frac{N - 1}{N}\,\langle 2 \rangle_{N} - \frac{N - 1}{N}\,\langle 1, 1 \rangle_{N}",
        r"\langle 1, 1 \rangle_{n} &= -\frac{m_{2}}{n - 1}",
        lowbias.derive("var(x)", finite=True).latex(),
        "agrees exactly",
    ]:
        assert line in text


@pytest.mark.parametrize(
    "text, options",
    [
        ("cumulant(x, 5)", {}),
        ("cov(x, y) * mean(x)**2", {"finite": True}),
        ("var(x) * mean(y)**2 + 3", {"finite": True, "samples": [["x"], ["y"]]}),
        ("mean(x > 1)**3 / n", {}),
    ],
)
def test_the_steps_add_up_to_the_estimator(text, options):
    target = lower(read_target(text, Options(**options)))
    ring = target.ring
    symbols = Symbols(ring, [target])
    means = exact.in_symmetric_means(in_raw_moments(target, moments_in(target)))
    total = ring.sum(
        ring.product(
            [c, *(exact.in_central_moments(symbols, *own) for own in enumerate(pi))]
        )
        for pi, c in means.items()
    )
    assert not simplified(total - unbiased(target))


def test_command(cli, tmp_path):
    path = tmp_path / "r.HTML"
    status, out, _ = cli(
        "report", "mean(x)/mean(y)", "--order", 2, "--finite", "-o", path
    )
    assert (status, out) == (0, f"wrote {path}\n")
    assert "without replacement" in path.read_text("utf-8")


def test_a_failed_check_is_reported(cli, tmp_path, monkeypatch):
    right = driver.planned_source
    monkeypatch.setattr(
        driver,
        "planned_source",
        lambda *given: right(*given).replace("(n - 1))", "(n - 2))"),
    )
    status, out, _ = cli("report", "var(x)", "-o", tmp_path / "r.md")
    assert status == 1 and out.startswith("FAILED")
    assert "FAILED, so trust nothing" in (tmp_path / "r.md").read_text("utf-8")


@pytest.mark.parametrize(
    "arguments, name, cause",
    [
        (["sd(x)"], "r.pdf", "ends in .html, .md or .tex"),
        (["sd(x)"], "missing/r.md", "no folder"),
        (["median(x)"], "r.md", "not a function of means"),
        (["missing.toml"], "r.md", "cannot read"),
        (["spec.toml", "--finite"], "r.md", "its own options"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, arguments, name, cause):
    status, out, err = cli("report", *arguments, "-o", tmp_path / name)
    assert (status, out) == (2, "") and cause in err
    assert not list(tmp_path.iterdir())


def test_bad_types(tmp_path):
    for arguments in [("sd(x)", None), (3, tmp_path / "r.md")]:
        with pytest.raises(LowbiasError):
            report(*arguments)


def test_a_confidence_limit_is_not_called_an_estimator(reports):
    text = (reports / "report.md").read_text(encoding="utf-8")
    chapter = text[text.index("upper confidence limit") : text.index("Generated code")]
    assert chapter.count("Cornish-Fisher") == 2 and "bias" not in chapter.replace(
        "lowbias", ""
    )
