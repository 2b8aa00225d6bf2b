"""UPen Desktop: distributions of T1, T2 and D from NMR measurements."""
