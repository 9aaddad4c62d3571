import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from workflow_lib._paper.figures import draw_panel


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
    draw_panel([tmp_path / "figure.pdf"], "fig2h", noise(r"_$\bad{$", simulated))
    assert any("SIMULATED" in text for text in shown) == simulated
    assert shown.count(r"_$\bad{$") == 2  # the title and the legend
