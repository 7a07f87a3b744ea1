"""Prefect flows, deployments and the watcher."""
