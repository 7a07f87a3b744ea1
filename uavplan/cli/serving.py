"""The commands of unattended use."""


def serve() -> None:
    """Plan on a schedule and retrain on new traffic, with Prefect's UI."""
    raise NotImplementedError


def models() -> None:
    """List the models that serve has trained, or go back to one."""
    raise NotImplementedError
