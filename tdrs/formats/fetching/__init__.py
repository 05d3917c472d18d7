"""Downloads element sets from the public catalogues, within the limits that each sets."""
