import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import hfs
from hfs import experiments as ex


@pytest.fixture
def runs():
    """The slow solver ends better after 8 ms. At 2 ms, when the fast one ends, it is still behind."""
    common = {"fingerprint": "f", "size": "2x2", "machine": "m", "iterations": 40, "solution": None}
    budget = {"evaluations": 256, "budget_evaluations": 256, "budget_seconds": np.nan}
    fast = {"solver": "fast", "value": 110, "seconds": 0.002, "other_checkpoints": [130, 120, 110]}
    slow = {
        "solver": "slow†",
        "value": 100,
        "seconds": 0.008,
        "other_checkpoints": [None, 150, 140, 130, 120, 110, 100],
    }
    fast["checkpoints"], slow["checkpoints"] = [120] * 12 + [110] * 5, [None] * 9 + [150] * 7 + [100]
    return ex.with_rpd(pd.DataFrame([common | budget | fast, common | budget | slow]))


def test_the_ranking_is_read_at_each_budget_and_at_equal_time(runs):
    table = ex.budget_table(runs, runs.assign(value=[50, 100], budget_evaluations=1024)).fillna(-1)
    assert table.values.tolist() == [[20, -1], [10, 50], [10, 0], [10, 40], [120, 100], [0, 100]]
    assert table.index[-1] == "Subset, 4 times the budget"


def test_times_of_two_machines_are_not_compared(runs):
    with pytest.warns(hfs.Notice, match="slow† were timed on another machine"):
        assert ex.at_equal_time(runs.assign(machine=["a", "b"]))["value"].isna().tolist() == [False, True]


def test_curves_start_at_the_first_schedule(runs):
    slow = ex.curves(runs).query("solver == 'slow†'")
    assert slow[["evaluations", "value"]].values[[1, -1]].tolist() == [[32, 150], [256, 100]]
    assert ex.curves(runs, "seconds")["seconds"].max() == 0.008


def test_a_best_value_of_zero_gives_finite_deviations(runs):
    assert ex.with_rpd(runs.assign(value=[0, 2]))["rpd"].tolist() == [0, 200]


def test_the_table_has_the_published_means_under_ours(runs):
    table = ex.rpd_table(runs, published={"slow": 0.5}).fillna(-1)
    assert table.T.to_dict("list") == {"2x2": [10, 0], "Mean": [10, 0], "Published": [-1, 0.5]}


@pytest.mark.parametrize(
    ("bold", "row"),
    [(False, "2 & 3 & 1"), (True, r"2 & 3 & \textbf{1}"), (["a", "b"], r"\textbf{2} & 3 & 1")],
)
def test_the_least_of_the_chosen_columns_is_bold(bold, row, tmp_path):
    ex.Study("s", out=tmp_path).table("t", pd.DataFrame({"a": [2], "b": [3], "paper": [1]}), bold=bold)
    assert f"\n{row} \\\\" in (tmp_path / "s/tables/t.tex").read_text(encoding="utf-8")


def test_names_stay_text_in_html_latex_and_csv(tmp_path):
    table = pd.DataFrame({"<b>a_1†": [1.0], "=1+1": [-2.0]}, pd.Index(["50% & $x$ <i>"], name="size"))
    html = ex.Study("s", out=tmp_path).table("t", table, "<u>", bold=True).to_html()
    assert not any(tag in html for tag in ("<b>", "<i>", "<u>"))
    assert "Reconstructed" in html
    latex = (tmp_path / "s/tables/t.tex").read_text(encoding="utf-8")
    assert r"size & \textless{}b\textgreater{}a\_1\dag{} & =1+1 \\" in latex
    assert r"50\% \& \$x\$ \textless{}i\textgreater{} & 1.00 & \textbf{-2.00} \\" in latex
    assert (tmp_path / "s/tables/t.csv").read_text(encoding="utf-8") == "size,<b>a_1†,'=1+1\n50% & $x$ <i>,1,-2\n"


def test_a_figure_is_saved_twice_and_explains_the_mark(tmp_path):
    axes = Figure().subplots()
    axes.set_title("HDDE†")
    ex.Study("s", out=tmp_path).figure("f", axes)
    assert sorted(file.name for file in (tmp_path / "s/figures").iterdir()) == ["f.pdf", "f.png"]
    assert "Reconstructed" in axes.figure.texts[0].get_text()


def test_the_scoreboard_gathers_the_saved_claims(tmp_path):
    study = ex.Study("pan-2011", out=tmp_path)
    study.claims.judge("A beats B", "-5%", "NA", True)
    study.verdicts()
    assert pd.read_csv(tmp_path / "pan-2011/claims.csv").columns.tolist()[:4] == [
        "claim",
        "published",
        "ours",
        "verdict",
    ]
    assert ex.scoreboard(tmp_path).values[:, :5].tolist() == [["pan-2011", "A beats B", "-5%", "NA", "reproduced"]]
