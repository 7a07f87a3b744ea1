"""The Markdown of the artifacts. Nothing here needs Prefect."""
