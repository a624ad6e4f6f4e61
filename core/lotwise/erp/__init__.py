"""A plan's orders, in the layouts that ERPs import."""

from lotwise.erp.choices import ExportChoices, ExportError
from lotwise.erp.files import Export, OrderFile, export
from lotwise.erp.layout import SYSTEMS

__all__ = ["SYSTEMS", "Export", "ExportChoices", "ExportError", "OrderFile", "export"]
