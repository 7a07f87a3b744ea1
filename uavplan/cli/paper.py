"""The command that redraws the paper's figures."""

from uavplan.cli import options


def paper(out: options.Out) -> None:
    """Redraw the paper's figures beside its printed numbers."""
    raise NotImplementedError
