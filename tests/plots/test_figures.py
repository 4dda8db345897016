import warnings
from xml.etree import ElementTree

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest

import hfs
from hfs import Operation, Schedule, plots
from hfs.experiments.notebooks import execute


def intervals(index):
    mean = np.arange(len(index), dtype=float)
    return pd.DataFrame({"mean": mean, "low": mean - 1, "high": mean + 2}, index=index)


def pairs(first, second, names=("a", "b")):
    return pd.MultiIndex.from_product([list(first), list(second)], names=names)


def trace(rows):
    return pd.DataFrame(rows, columns=["solver", "evaluations", "value"])


# Each plot with one name in every place that takes one, and how many places those are.
NAMED = {
    "gantt": (lambda n: plots.gantt(Schedule([Operation(n, n, n, 0, 0, 1, 1)])), 2),
    "means": (lambda n: plots.means(intervals(pd.Index([n], name=n)), ylabel=n), 3),
    "interaction": (lambda n: plots.interaction(intervals(pairs([n], [n], [n, n])), ylabel=n), 5),
    "main_effects": (lambda n: plots.main_effects(pd.Series([1], pairs([n], [n])), ylabel=n), 3),
    "convergence": (lambda n: plots.convergence(pd.DataFrame({n: [1], "value": [1], "solver": [n]}), x=n), 2),
    "ladder": (lambda n: plots.ladder(pd.DataFrame({n: [1]}, pd.Index([n], name=n))), 3),
}


@pytest.mark.parametrize("name", ["_$a_{b$ <c>", "切断 Жук"])
@pytest.mark.parametrize("plot", NAMED)
def test_a_name_stays_that_text_in_every_label(plot, name, tmp_path, caplog):
    draw, places = NAMED[plot]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plots.save(draw(name), tmp_path / "plot.svg")
    texts = [element.text for element in ElementTree.parse(tmp_path / "plot.svg").findall(".//{*}text")]
    assert texts.count(name) == places
    assert [w.category for w in caught if issubclass(w.category, UserWarning)] in ([], [hfs.Notice])
    assert "findfont" not in caplog.text


@pytest.mark.filterwarnings("error:constrained_layout")
@pytest.mark.parametrize("plot", NAMED)
def test_long_names_leave_room_for_the_plot(plot):
    ax = np.ravel(NAMED[plot][0]("A long name. " * 20))[0]
    ax.figure.draw_without_rendering()
    assert min(ax.bbox.size) > 0.5 * ax.figure.dpi


def test_only_a_chosen_level_that_was_tried_is_shaded():
    shaded = [plots.means(intervals([5, 10, 20]), chosen=level).patches for level in (10, 7, None)]
    assert [[round(patch.get_center()[0], 6) for patch in patches] for patches in shaded] == [[1], [], []]


def test_a_letter_that_the_house_font_lacks_comes_from_another():
    ax = NAMED["means"][0]("\N{SCRIPT SMALL G}")  # matplotlib's own STIX fonts have it
    house, other = ax.xaxis.label.get_fontfamily()
    assert house == "DejaVu Sans"
    assert not other.startswith("Last Resort")


@pytest.mark.notebook
def test_plots_show_in_a_new_notebook(tmp_path):
    sources = ["import hfs\nfrom hfs import plots", *["plots.gantt(hfs.Schedule([]));"] * 2, "hfs.Schedule([])"]
    nbformat.write(nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources))), tmp_path / "a.ipynb")
    execute(tmp_path / "a.ipynb", tmp_path / "b.ipynb", {})
    cells = nbformat.read(tmp_path / "b.ipynb", 4).cells
    assert [sum("image/png" in output.get("data", {}) for output in cell.outputs) for cell in cells] == [0, 1, 1, 1]


def test_only_use_style_changes_the_settings(tmp_path):
    with mpl.rc_context({"font.size": 17}):
        before = dict(mpl.rcParams)
        for draw, _ in NAMED.values():
            draw("x")
        plots.save(plots.residuals([1, 2], [1, -1]), tmp_path / "plot.png")
        assert dict(mpl.rcParams) == before
        plots.use_style()
        assert mpl.rcParams["font.size"] == 9


def test_means_keep_their_order_and_their_intervals():
    _, mine = plt.subplots()
    assert plots.means(intervals(pd.Index([30, 0.1, 5])), ax=mine) is mine
    assert [text.get_text() for text in mine.get_xticklabels()] == ["30", "0.1", "5"]
    assert [list(segment[:, 1]) for segment in mine.collections[0].get_segments()] == [[-1, 2], [0, 3], [1, 4]]


def test_ten_lines_differ_in_colour_and_in_marker_and_a_missing_cell_shifts_nothing():
    ax = plots.interaction(intervals(pairs(["x", "y"], range(10))).drop(("x", 3)))
    assert len({line.get_color() for line in ax.lines}) == len({line.get_marker() for line in ax.lines}) == 10
    assert list(ax.lines[0].get_ydata()) == [0, 10]
    assert ax.lines[-1].get_xydata().round().tolist() == [[1, 13]]


def test_main_effects_ring_the_chosen_level():
    axes = plots.main_effects(pd.Series([1, 2, 4, 3], pairs("AB", [10, 20])), ylabel="S/N", chosen={"B": 20})
    rings = [[line.get_xydata().tolist() for line in ax.lines if line.get_gid() == "chosen"] for ax in axes]
    assert rings == [[], [[[1, 3]]]]


def test_convergence_takes_the_mean_where_x_repeats():
    ax = plots.convergence(trace([("a", 2, 4), ("a", 1, 10), ("a", 1, 20), ("b", 1, 7)]))
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[1, 15], [2, 4]], [[1, 7]]]
    assert plots.convergence(trace([("a", 1, 1)]).drop(columns="solver")).get_legend() is None


def test_residuals_meet_their_quantiles_their_fitted_values_and_their_order():
    normal, fitted, order = (ax.collections[0].get_offsets().data for ax in plots.residuals([5, 7], [1, -1]))
    assert normal.round(3).tolist() == [[-0.674, -1], [0.674, 1]]  # the normal quartiles
    assert (fitted.tolist(), order.tolist()) == ([[5, 1], [7, -1]], [[1, 1], [2, -1]])


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_the_same_plot_gives_the_same_file_on_any_day(suffix, tmp_path, monkeypatch):
    for day in (1, 2):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(day * 86400))
        plots.save(NAMED["gantt"][0]("x").figure, tmp_path / f"{day}.{suffix}")
    assert (tmp_path / f"1.{suffix}").read_bytes() == (tmp_path / f"2.{suffix}").read_bytes()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda folder: plots.save(plt.figure(), folder / "plot.bmp"), ".png, .svg or .pdf"),
        (lambda folder: plots.save(plt.figure(), folder / "absent" / "plot.png"), "cannot be written"),
        (lambda folder: plots.save("plot", folder / "plot.png"), "Give a figure"),
        (lambda _: plots.means(intervals([1]).drop(columns="low")), 'no column "low"'),
        (lambda _: plots.interaction(intervals([1])), "two factors"),
        (lambda _: plots.main_effects(pd.Series([1], pairs("A", [1])), ylabel="", chosen={"A": 2}), "level 2"),
        (lambda _: plots.convergence(trace([]), y="valeu"), 'Did you mean "value"'),
        (lambda _: plots.residuals([1, 2], [1]), "equally long"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(call, message, tmp_path):
    with pytest.raises(hfs.InputError, match=message):
        call(tmp_path)
    assert list(tmp_path.iterdir()) == []
