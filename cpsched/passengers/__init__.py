"""What a timetable does to passengers, and the replacement buses that serve them."""
