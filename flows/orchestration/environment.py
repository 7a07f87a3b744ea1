"""Prefect's settings, which must be in the environment before it is imported."""

import base64
import os
import ssl
import urllib.error
import urllib.request
from urllib.parse import urlsplit

from data.model.errors import InputError

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
_DEFAULTS = {
    # The commands print their own lines; Prefect's go to the UI.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_TO_API_BATCH_INTERVAL": "1",
    # Recorded one at a time, task runs lag so far behind that a short-lived server loses them.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
    # Waiting behind another run is no cause for alarm.
    "PREFECT_SERVER_SERVICES_LATE_RUNS_AFTER_SECONDS": "600",
    # Several commands may share one SQLite file.
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
}
_ANSWER_S = 20


def configure() -> None:
    os.environ.update(_DEFAULTS | dict(os.environ) | _NO_TELEMETRY)
    # A company's proxy cannot reach this machine's loopback.
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if exempt != "*":
        both = ",".join(filter(None, (exempt, "127.0.0.1", "localhost")))
        os.environ.update(no_proxy=both, NO_PROXY=both)
    if password := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        os.environ.setdefault("PREFECT_API_AUTH_STRING", password)


def outside_server() -> str | None:
    """The address in PREFECT_API_URL, once the server there has answered and let us in."""
    if not (url := os.environ.get("PREFECT_API_URL", "").strip().rstrip("/")):
        return None
    headers = {"Content-Type": "application/json"}
    if password := os.environ.get("PREFECT_API_AUTH_STRING"):
        headers["Authorization"] = f"Basic {base64.b64encode(password.encode()).decode()}"
    elif key := os.environ.get("PREFECT_API_KEY"):
        headers["Authorization"] = f"Bearer {key}"
    cure = "Start it, correct the address, which ends in /api, or unset the variable."
    try:
        if urlsplit(url).scheme not in ("http", "https"):
            raise ValueError("it does not begin with http:// or https://")
        urllib.request.urlopen(urllib.request.Request(f"{url}/flows/count", b"{}", headers), None, _ANSWER_S)
    except urllib.error.HTTPError as error:
        if error.code == 401:
            raise InputError(
                f"PREFECT_API_URL: the server at {url} wants a password that it was not given. "
                "Set PREFECT_API_AUTH_STRING to its user:password."
            ) from None
        if error.code in (404, 405):
            raise InputError(f"PREFECT_API_URL: {url} is not a Prefect server's API. {cure}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "reason", error)
        # Prefect has its own settings for certificates, so it may well be content with this one.
        if not isinstance(cause, ssl.SSLCertVerificationError):
            raise InputError(
                f"PREFECT_API_URL: no Prefect server answers at {url} ({cause}). {cure}"
            ) from None
    return url
