"""Steering the surplus to a target with reinsurance and money from the shareholders.

`cost` finds what a plan costs, `inputs` the best inputs for given retentions, and `retention` the
best retentions.
"""
