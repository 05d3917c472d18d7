"""The planning desk: a local web application on a project. It holds no planning logic."""
