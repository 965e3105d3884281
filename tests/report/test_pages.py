"""The report of a study: its pages, its files, and the plots of several objectives."""

import base64
import html
import io
import re
import shutil
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.text import Text
from PIL import Image

import evo_cli
from evo_cli.analysis.results import Results
from evo_cli.cli import evo as command
from evo_cli.report import gallery, ownership, page, plot_files
from evo_cli.report.conclusion import conclusion
from evo_cli.report.plots import groupings, style
from evo_cli.report.plots.bands import band
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.critical_difference import critical_difference, loose_pairs
from evo_cli.report.plots.ecdf import ecdf, ecdf_by_group
from evo_cli.report.plots.rulers import Ruler, simplify
from evo_cli.report.plots.scales import fit_scale
from evo_cli.report.plots.scaling import scaling, target_scaling
from evo_cli.report.plots.shading import Shading

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
ES = {"name": "es", "mu": 2, "lambda": 8}
STUCK = "<i>$tuck$"
DIMENSIONS = [3, 4, 5, 6]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    config = {
        "objective": {"name": "sphere", "label": "a#<b>"},
        "algorithm": ES,
        "variants": {"es": {}, "twin": {}, STUCK: {"sigma": 1e-100}},
        "sweep": {"objective.dimension": DIMENSIONS, "objective.shift": [0, 1, 2]},
        "runs": 6,
        "stop": {"evaluations": "200*n", "precision": 1e-2},
    }
    evo_cli.run(config, out=folder, jobs=1, quiet=True)
    return Results([folder])


@pytest.fixture
def copied(study, tmp_path, monkeypatch):
    """A copy of the study, whose reports draw only one plot each of two objectives."""
    first, *_, last = study.objectives

    def few(results):
        planned = gallery.planned_pictures(results)
        return [p for p in planned if p.objective in (first, last) and p.name.endswith("-ecdf")]

    monkeypatch.setattr(plot_files, "planned_pictures", few)
    return Path(shutil.copytree(study.folders[0], tmp_path / "copy"))


def links(path):
    found = re.findall('(?:href|src)="([^#].*?)"', path.read_text("utf-8"))
    return [(path.parent / unquote(link)).resolve() for link in found if link[:5] != "data:"]


def names(folder):
    return {path.name for path in folder.iterdir()}


def share_reached(runs):
    return (runs["gap"].to_numpy()[:, None] <= 10 ** np.linspace(2, -2, 21)).mean()


def test_each_objective_has_a_page_that_its_row_leads_to(copied):
    results = Results([copied])
    first = page.write_report(results, copied)
    text = first.read_text("utf-8")
    assert html.unescape(text).index(conclusion(results)) < text.index("<table")
    assert text.count('class="matrix"') == len(DIMENSIONS)
    pages = [link for link in links(first) if link.suffix == ".html"]
    texts = [path.read_text("utf-8") for path in pages]
    headings = [html.unescape(re.search("<h1>(.*)</h1>", own)[1]) for own in texts]
    assert sorted(headings) == sorted(results.objectives)
    assert all('data-verdict="worse">&lt;i&gt;' in own for own in texts)  # for a phone
    assert not any(bad in own for own in [text, *texts] for bad in ("<i>", "#<b>", "http"))
    reached = {link for path in pages for link in links(path)}
    assert reached == {first, *pages, *(copied / "plots").iterdir()}


def test_every_objective_has_plots_planned(study):
    planned = gallery.planned_pictures(study)
    assert {p.objective for p in planned if p.name.endswith("convergence")} == {*study.objectives}
    assert {"ecdf-5d", "critical-difference-5d", "scaling"} <= {p.name for p in planned}
    assert len({p.name.casefold() for p in planned}) == len(planned)


def test_a_second_report_removes_its_own_pages_and_nothing_else(copied, monkeypatch):
    results, pages = Results([copied]), copied / "pages"
    page.write_report(results, copied)
    taken, other = sorted(pages.iterdir())[:2]
    taken.write_text("mine")
    shutil.copy(other, pages / "renamed.html")
    found = links(page.write_report(results, copied))
    assert taken.read_text() == "mine" and taken not in found and len(names(pages)) == 14
    monkeypatch.setattr(page, "MOST_IN_ONE_FILE", 12)
    text = page.write_report(results, copied).read_text("utf-8")
    assert names(pages) == {taken.name, "renamed.html"}
    assert set(re.findall('href="#(.*?)"', text)) <= set(re.findall(' id="(.*?)"', text))


def test_formats_are_saved_on_and_kept_up_and_a_user_s_pdf_stays(copied, monkeypatch):
    monkeypatch.setattr(plot_files, "FIRST_WITH_PNG", 1)
    results, folder, every = Results([copied]), copied / "plots", (".png", ".svg", ".pdf")
    first, last = plot_files.write_plots(results, folder)
    assert (first.suffixes, last.suffixes) == (every[:2], every[1:2])
    first.file(".pdf").write_text("mine")
    for all_formats in (True, False):
        plots = plot_files.write_plots(results, folder, all_formats)
        assert [plot.suffixes for plot in plots] == [every[:2], every]
    assert first.file(".pdf").read_text() == "mine"
    ownership.remove_stale(folder, ())
    assert names(folder) == {first.file(".pdf").name}


def test_a_view_reaches_the_page_and_the_plots(copied):
    done = CliRunner().invoke(
        command, ["report", str(copied), "--budget", "100*n", "--precision", "1"]
    )
    assert done.exit_code == 0, done.output
    assert "at 100*n evaluations" in re.search("<h1>.*", (copied / "report.html").read_text())[0]
    assert "at 100*n" in next((copied / "plots").glob("*.svg")).read_text("utf-8")
    viewed = Results([copied], budget="100*n")
    axes = ecdf(viewed, *viewed.objectives, per_variable=True).axes[0]
    assert axes.lines[0].get_xdata()[-1] == 100


def test_the_ecdf_per_variable_counts_each_objective_by_its_own_dimension(study):
    x, y = ecdf(study, *study.objectives, per_variable=True).axes[0].lines[0].get_xydata().T
    cells = [cell for cell in study.cells if cell.variant == "es"]
    times = [
        hits[:21, 0] / study.objectives[cell.objective].dimension
        for cell in cells
        for hits in study.hits(cell).values()
    ]
    expected = (np.concatenate(times) <= x[::2, None] + 1e-9).sum(axis=1) / (21 * len(times))
    np.testing.assert_allclose(y[::2], expected)
    assert x[-1] == 200 and y[-1] > 0.3


def test_each_group_has_its_own_panel(study):
    first, *rest = groupings.by_dimension(study)[6]
    figure = ecdf_by_group(study, {"one": [first], "rest": rest})
    assert [axes.get_title("left") for axes in figure.axes] == ["one (1)", "rest (2)", "all (3)"]
    runs = study.records[study.records["variant"] == "es"]
    for axes, own in zip(figure.axes, ([first], rest, [first, *rest]), strict=True):
        expected = share_reached(runs[runs["objective"].isin(own)])
        assert axes.lines[0].get_ydata()[-1] == pytest.approx(expected)


def test_groups_are_the_suite_s():
    infos = {
        k: SimpleNamespace(settings={"name": "bbob", "function": k}, dimension=5)
        for k in (24, 5, 1)
    }
    groups = groupings.by_group(SimpleNamespace(objectives=infos), list(infos))
    assert groups == {"separable": [5, 1], "weakly structured": [24]}


def test_scaling_shows_the_summary_s_ert_per_variable(study):
    functions = groupings.by_function(study)
    assert [list(members) for members in functions.values()] == [DIMENSIONS] * 3
    erts = study.summary[study.summary["variant"] == "es"].set_index("objective")["ert"]
    for axes, members in zip(scaling(study).axes, functions.values(), strict=True):
        expected = [erts[objective] / n for n, objective in members.items()]
        np.testing.assert_allclose(axes.lines[0].get_ydata(), expected)
        assert (axes.lines[-1].get_marker(), len(axes.lines[-1].get_xdata())) == ("x", 4)
    runs = study.records[study.records["variant"] == "es"]
    expected = [share_reached(own) for _, own in runs.groupby("objective.dimension")]
    np.testing.assert_allclose(target_scaling(study).axes[0].lines[0].get_ydata(), expected)


def test_a_bar_joins_the_variants_that_the_tests_do_not_tell_apart(study):
    (bar,) = [line for line in critical_difference(study).axes[0].lines if line.get_gid()]
    np.testing.assert_allclose(bar.get_xdata(), [1.5, 1.5], atol=0.05)
    few = critical_difference(study, list(study.objectives)[:3])
    assert any("Too few objectives" in text.get_text() for text in few.findobj(Text))
    beats = {"a": ["b"], "b": [], "c": []}
    ranking = SimpleNamespace(mean_ranks=dict.fromkeys("abc"), beats=beats, groups=[["b", "c"]])
    assert loose_pairs(ranking) == [("a", "c")]


def test_a_ruler_puts_matplotlib_s_labels_in_matplotlib_s_places(study):
    figure = convergence(study, next(iter(study.objectives)))
    axes = figure.axes[0]
    rulers = [child for child in simplify(figure).axes[0].artists if isinstance(child, Ruler)]
    for side, (ruler, axis) in enumerate(zip(rulers, (axes.xaxis, axes.yaxis), strict=True)):
        low, high = axis.get_view_interval()
        ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
        expected = {
            text.get_text(): axes.transData.transform((at, at))[side] * 72 / figure.dpi
            for at, text in ticks
            if low <= at <= high
        }
        *labels, name = ruler._placed()
        assert len(expected) > 1 and name.label.lines == [axis.get_label_text()]
        assert {p.label.lines[0]: (p.x, p.y)[side] for p in labels} == pytest.approx(expected)


def test_a_shade_lies_where_its_value_does():
    figure, axes = style.new_plot("", "", "", grid=False)
    x, y = np.meshgrid(np.geomspace(1, 100, 41), np.linspace(0, 4, 31))
    heights = np.where((x > 10) & (y > 3), np.nan, 0.5 + (x > 10) + (y > 1))
    axes.add_artist(Shading(axes, [x, y], heights, np.eye(4)[:3] + np.eye(4)[3]))
    axes.set(xscale="log", xlim=(3, 100), ylim=(0, 4))
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3] // 255
    places = axes.transData.transform([(8, 0.8), (8, 1.2), (13, 0.8), (13, 1.2), (13, 3.3)])
    found = [pixels[int(row), int(column)].tolist() for column, row in places]
    assert found == [[1, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]


def test_a_shade_in_svg_has_the_same_pixels_in_the_same_place(tmp_path):
    figure, axes = style.new_plot("", "", "", grid=False)
    x, y = np.meshgrid(np.linspace(0, 1, 21), np.linspace(0, 1, 21))
    heights = np.where((x > 0.5) & (y > 0.5), np.nan, 0.5 + (y > 0.5))
    axes.add_artist(Shading(axes, [x, y], heights, np.eye(4)[:2] + np.eye(4)[3]))
    (svg,) = style.save(figure, tmp_path / "a", [".svg"])
    image = ElementTree.parse(svg).find(".//{*}image")
    box = axes.get_position().transformed(figure.transFigure - figure.dpi_scale_trans)
    inches = [float(image.get(key)) / 72 for key in ("x", "y", "width", "height")]
    assert inches == pytest.approx([box.x0, style.HEIGHT - box.y1, *box.size], abs=0.005)
    data = base64.b64decode(image.get("{http://www.w3.org/1999/xlink}href").partition(",")[2])
    pixels = np.array(Image.open(io.BytesIO(data)).convert("RGBA")) // 255
    corners = pixels[[0, 0, -1], [0, -1, 0]].tolist()
    assert corners == [[0, 1, 0, 1], [0, 0, 0, 0], [1, 0, 0, 1]]


def test_a_band_has_gaps_and_the_axes_make_room_for_it():
    _, axes = style.new_plot("", "", "")
    low, high = np.array([[0, 1, np.nan, 3, 4], [5, 6, 7, 8, 9]])
    band(axes, np.arange(5.0), low, high, "red", 0.2)
    axes.plot([0, 4], [5, 5])
    corners = [patch.get_xy()[:-1].tolist() for patch in axes.patches]
    assert corners == [[[0, 0], [1, 1], [1, 6], [0, 5]], [[3, 3], [4, 4], [4, 9], [3, 8]]]
    assert axes.get_ylim()[0] < 0 < 9 < axes.get_ylim()[1]


def test_values_far_below_zero_and_just_above_get_ticks_where_they_lie():
    _, axes = style.new_plot("", "", "")
    fit_scale(axes, "y", [5, -0.1, -10, -1e30, -1e75], log=True)
    assert list(axes.get_yticks()) == [-1e60, -1e40, -1e20, -1, 0, 1]


def test_the_three_files_are_sound_and_repeat(study, tmp_path):
    def files(folder):
        figure = simplify(convergence(study, next(iter(study.objectives))))
        return figure, style.save(figure, tmp_path / folder / "a", (".png", ".svg", ".pdf"))

    figure, (png, svg, pdf) = files("one")
    assert [path.read_bytes() for path in files("two")[1]] == [
        path.read_bytes() for path in (png, svg, pdf)
    ]
    figure.savefig(tmp_path / "plain.png", dpi=200)
    with Image.open(png) as ours, Image.open(tmp_path / "plain.png") as theirs:
        pixels = np.array(ours)
        np.testing.assert_array_equal(pixels, np.array(theirs.convert("RGB")))
    assert all((edge == 255).all() for edge in (pixels[[0, -1]], pixels[:, [0, -1]]))
    assert ElementTree.parse(svg).getroot().tag.endswith("svg")
    assert b"/FontFile2" in pdf.read_bytes() and b"/Type3" not in pdf.read_bytes()


def test_imported_ends_of_runs_get_no_curves_that_they_cannot_support(evo):
    lines = [
        f"{objective},{variant},{run},{level * run}"
        for objective in ("f", "g")
        for variant, level in (("a", 1), ("b", 100))
        for run in range(1, 7)
    ]
    Path("t.csv").write_text("\n".join(["objective,variant,run,gap", *lines]))
    evo("import", "t.csv", "--out", "out")
    evo("report", "out")
    drawn = {path.stem for path in Path("out/plots").iterdir()}
    assert drawn == {"f-distribution", "g-distribution", "critical-difference"}
    assert not re.search("dimension 0|evo run", Path("out/report.html").read_text("utf-8"))
