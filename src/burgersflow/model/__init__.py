"""The problem, its Carleman lift, the zero-padded system and its classical solution."""
