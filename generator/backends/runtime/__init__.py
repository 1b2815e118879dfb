"""What the numpy and stdlib back ends share: modules that carry a run time."""
