"""What only the back ends that write Python need."""
