"""One module for each group of measures. `measure(vendors, plan)` gives its figures."""
