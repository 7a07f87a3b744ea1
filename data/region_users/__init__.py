"""From the file's numbers for each site to active users in each region."""

from data.region_users.adding import region_users
from data.region_users.source import derivation, site_traffic, users_per_number

__all__ = ["derivation", "region_users", "site_traffic", "users_per_number"]
