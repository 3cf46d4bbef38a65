"""What a timetable means: its orders, and why trains are late."""
