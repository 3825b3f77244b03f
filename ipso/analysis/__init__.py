"""Studies of a system or a front: importance, fitting, front metrics, tuning and regeneration."""
