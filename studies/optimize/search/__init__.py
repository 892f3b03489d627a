"""Finding a good timetable, and good start and stop levels."""
