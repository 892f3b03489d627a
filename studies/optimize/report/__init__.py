"""What is said of the timetable that was found."""
