"""Windows, requests, outages and plans, as people and other programs save them."""
