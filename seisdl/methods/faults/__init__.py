"""Find faults with a network that learns from generated sections and from picked sticks."""
