"""Steering the surplus to a target with reinsurance and money from the shareholders."""
