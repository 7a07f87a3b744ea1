"""Prefect's flows, its server and its deployments. The only importer of Prefect.

Prefect reads its settings when it is first imported, so each entry point sets them and only then imports it.
"""

from flows.orchestration.once import run_as_flow

__all__ = ["run_as_flow"]
