"""The methods behind the discrete dynamic policy. All work in units of the mean claim."""
