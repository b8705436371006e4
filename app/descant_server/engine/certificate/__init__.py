"""What a coordinate poll proves about the point at its centre."""
