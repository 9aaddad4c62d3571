import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from workflow_lib._paper.panels.figures import draw_figures
from workflow_lib._write.tables import write_table


def noise(title, simulated):
    columns = {
        "dataset": "a",
        "title": title,
        "sample": "",
        "simulated": simulated,
        "sigma": [0, 1],
    }
    return pd.DataFrame(columns | dict.fromkeys(["auc", "auc_min", "auc_max"], 0.9))


@pytest.mark.parametrize("simulated", [False, True])
def test_a_figure_says_whether_it_is_simulated_and_shows_names_literally(
    simulated, tmp_path, monkeypatch
):
    shown, save = [], Figure.savefig

    def save_and_read(figure, *arguments, **options):
        save(figure, *arguments, **options)
        shown.extend(text.get_text() for text in figure.findobj(Text))

    monkeypatch.setattr(Figure, "savefig", save_and_read)
    write_table(tmp_path / "tables/fig2h.tsv", noise(r"_$\bad{$", simulated))
    draw_figures(tmp_path, {"fig2h": {"fig2h": "fig2h"}})
    assert any("SIMULATED" in text for text in shown) == simulated
    assert shown.count(r"_$\bad{$") == 2 * 2  # the title and the legend, in each format


def test_fig2_has_a_frame_only_for_each_panel_that_exists(tmp_path, monkeypatch):
    frames = []
    monkeypatch.setattr(
        Figure, "savefig", lambda figure, path, **_: frames.append(figure.axes) or path.touch()
    )
    write_table(tmp_path / "tables/fig2h.tsv", noise("A", False))
    draw_figures(tmp_path, {"fig2": {"fig2h": "fig2h"}})
    assert [ax.get_ylabel() for ax in frames[0]] == ["AUC"]
