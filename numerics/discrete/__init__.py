"""The discrete model: one claim a period, with ruin seen at the ends of periods."""
