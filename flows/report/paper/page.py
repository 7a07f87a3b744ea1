"""The page that shows the figures, and the comparison as it is worded there and on the terminal."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from planning.paper.figure import TOLERANCE, Figure

NUMBER_HEADER = ("Figure and quantity", "Paper", "Ours", "Difference", f"Within {TOLERANCE:.0%}")


def file_name(figure: Figure, table: str | None = None) -> str:
    """Of a figure's picture, or of one of its tables."""
    return f"figure-{figure.number:02}" + (f"-{table}.csv" if table else ".png")


def number_rows(figures: Sequence[Figure]) -> list[tuple[str, ...]]:
    """The cells under `NUMBER_HEADER`."""
    return [
        (
            f"{figure.number}. {each.quantity}",
            f"{each.paper:.5g}",
            f"{each.ours:.5g}",
            f"{each.difference_share:+z.1%}",
            "agrees" if each.agrees else "differs",
        )
        for figure in figures
        for each in figure.numbers
    ]


def tally(figures: Sequence[Figure]) -> str:
    agree = [each.agrees for figure in figures for each in figure.numbers]
    hold = [each.holds for figure in figures for each in figure.claims]
    return (
        f"{sum(agree)} of the paper's {len(agree)} numbers and ratios agree with ours within "
        f"{TOLERANCE:.0%}, and {sum(hold)} of its {len(hold)} statements hold."
    )


def html_page(figures: Sequence[Figure], pictures: Mapping[int, bytes]) -> str:
    """The pictures are inside the page, so it can be sent alone."""
    environment = Environment(
        loader=PackageLoader("flows.report.paper", "."), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("page.html").render(
        figures=figures,
        pictures={number: b64encode(picture).decode() for number, picture in pictures.items()},
        header=NUMBER_HEADER,
        rows=number_rows(figures),
        tally=tally(figures),
        file_name=file_name,
        version=version("uavplan"),
    )
