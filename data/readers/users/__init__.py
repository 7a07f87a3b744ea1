"""From the file's numbers for each site to active users in each region."""

from data.readers.users.aggregation import region_users
from data.readers.users.source import derivation, recorded_traffic, site_traffic, users_per_number

__all__ = ["derivation", "recorded_traffic", "region_users", "site_traffic", "users_per_number"]
