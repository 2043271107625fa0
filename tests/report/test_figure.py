import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
from matplotlib.text import Text

from tests.report.outcomes import ODD_NAMES, frontier_of, named_update, selections


def pixels(figure):
    figure.savefig(image := io.BytesIO(), format="raw")
    return image.getvalue()


@pytest.mark.parametrize("kind", ["schedule", "assign", "tree"])
def test_names_are_drawn_as_text_and_not_as_mathematics(kind):
    figure = named_update(kind, ODD_NAMES).plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "$x^$" in {text.get_text() for text in figure.findobj(Text)}
    assert {"added", "dropped"} <= {text.get_text() for text in figure.legends[0].texts}


def test_the_curve_is_in_the_units_of_profit_and_change():
    figure = selections([3])[0].plot(frontier=frontier_of(selections([0, 2, 8]), knee=1))
    lines = {line.get_label(): line.get_xydata().tolist() for line in figure.axes[-1].lines}
    assert lines["curve"][:3] == [[0, 0], [2, 384], [8, 510]] and lines["bound"][1] == [2, 385]
    assert (lines["knee"], lines["this"]) == ([[2, 384]], [[3, 448]])


def test_threads_draw_the_same_and_leave_the_settings_alone():
    result, settings = named_update("schedule", ["a", "b", "c"]), matplotlib.rcParams.copy()
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: pixels(result.plot()), range(3)))) == 1
    assert dict.items(matplotlib.rcParams) == dict.items(settings)


def test_pyplot_is_never_imported():
    code = "import sys, replan.report.figure, replan.report.page; print('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
