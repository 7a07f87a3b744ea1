"""`uavplan paper`, with fewer start times and repetitions than the real thing."""

import re
from base64 import b64decode

import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas
from typer.testing import CliRunner

from data.model.errors import InputError
from flows.jobs import paper
from flows.jobs.paper import redraw_paper
from planning.paper import coverage, forecast_error, updates
from uavplan.cli.app import app

FIGURES = (3, 5, 6, 7, 8, 9, 10, 11, 12)


@pytest.mark.slow
def test_the_command_writes_every_figure_with_its_data_and_compares_the_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(updates, "START_HOURS", (0,))
    monkeypatch.setattr(forecast_error, "REPETITIONS", 10_000)
    canvases, save = [], Canvas.savefig

    def save_and_keep(canvas, *args, **keys):
        canvases.append(canvas)
        canvas.set_layout_engine("none")  # half the time of drawing
        save(canvas, *args, **keys, dpi=40)

    monkeypatch.setattr(Canvas, "savefig", save_and_keep)
    # The user's own scenario of the same name must not stand in for the example.
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper/scenario.toml").write_text("not a scenario")

    done = CliRunner().invoke(app, ["paper", "--out", "out"], catch_exceptions=False)

    assert done.exit_code == 0
    out = tmp_path / "out"
    page = (out / "paper.html").read_text("utf-8")
    pictures = [(out / f"figure-{number:02}.png").read_bytes() for number in FIGURES]
    assert all(each.startswith(b"\x89PNG") for each in pictures)
    assert [b64decode(each) for each in re.findall(r'src="data:image/png;base64,([^"]+)"', page)] == pictures
    links = set(re.findall(r'(?:href|src)="(?!data:|#)([^"]+)"', page))
    assert links == {each.name for each in out.iterdir()} - {"paper.html", "uavplan-files.json"}
    for number in FIGURES:
        tables = [pd.read_csv(each) for each in out.glob(f"figure-{number:02}-*.csv")]
        assert tables
        assert all(len(each) and each.notna().all(axis=None) for each in tables)

    for number, canvas in zip(FIGURES, canvases, strict=True):
        assert ("without the factor (4πf/c)²" in canvas.get_suptitle()) == (number in (5, 6, 7))
        across = [axes.get_xlabel() for axes in canvas.axes if axes.get_xlabel()]
        up = [canvas.get_supylabel() or canvas.axes[0].get_ylabel()]
        assert across
        assert all(re.search(r"\(.+\)$", label) for label in across + up), "an axis lacks its unit"

    numbers = pd.read_csv(out / "numbers.csv")
    assert set(numbers["paper"]) >= {810, 350, 327.3, 582, 1035, 184.05, 123.08, 7, 96}
    assert list(numbers["agrees"]) == list((numbers["ours"] / numbers["paper"] - 1).abs() <= 0.01)
    assert re.search(r"810 +809\.42 +-0\.1% +agrees", done.stdout)
    assert re.search(r"327\.3 +310\.53 +-5\.1% +differs", done.stdout)
    assert "<td>327.3</td><td>310.53</td><td>-5.1%</td><td>differs</td>" in page
    statements = pd.read_csv(out / "statements.csv")
    assert all(each in done.stdout for each in statements["statement"][~statements["holds"]])


@pytest.mark.slow
def test_figures_come_as_pdf_and_svg_too_and_repeat(tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "redraw", lambda scenario, work: [coverage.figure_5()])
    written = []
    for out in (tmp_path / "first", tmp_path / "second"):
        words = ["paper", "--out", str(out), "--format", "pdf", "--format", "SVG"]
        assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
        written.append([(out / f"figure-05.{each}").read_bytes() for each in ("png", "pdf", "svg")])
    png, pdf, svg = written[0]
    assert png.startswith(b"\x89PNG") and pdf.startswith(b"%PDF") and b"<svg" in svg
    assert b"/Type3" not in pdf
    assert written[0] == written[1]


def test_an_unknown_format_is_refused_before_any_work(tmp_path):
    done = CliRunner().invoke(app, ["paper", "--out", str(tmp_path / "out"), "--format", "gif"])
    assert done.exit_code == 2 and "pdf" in done.output
    assert not (tmp_path / "out").exists()


def test_a_folder_of_the_users_own_is_refused_and_left_alone(tmp_path):
    (tmp_path / "figure-03.png").write_text("mine")
    with pytest.raises(InputError, match="not an output of uavplan"):
        redraw_paper(tmp_path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]
