"""The views of a plan, which the report and the desk share."""
