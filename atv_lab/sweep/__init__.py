"""Many runs over a grid or random draws."""
