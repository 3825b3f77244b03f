"""What a user describes: systems, structures, plans and histories, as frozen, validated models."""
