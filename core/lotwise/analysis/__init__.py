"""Questions about plans: stress tests, comparisons, reasons for no plan, execution and studies."""
