"""The built-in scenarios, each a folder."""

from pathlib import Path

EXAMPLES = {name: Path(__file__).parent / name for name in ("paper", "town", "storm", "channels")}
