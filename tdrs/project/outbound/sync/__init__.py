"""Make the providers' bookings equal the plan, and bring their answers back as facts. Start reading at `run.py`."""

from tdrs.project.outbound.sync.report import ProviderCall, SyncReport
from tdrs.project.outbound.sync.run import sync, unsent

__all__ = ["ProviderCall", "SyncReport", "sync", "unsent"]
