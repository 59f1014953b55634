"""What `atv bench` measures."""
