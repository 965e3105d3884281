"""From text, to a validated experiment, to a list of cells."""
