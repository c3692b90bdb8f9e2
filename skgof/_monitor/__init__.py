"""DriftMonitor: its checks, allowances, report, timeline and saved format."""
