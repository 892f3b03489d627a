"""What is asked, how the site answers to a timetable, and how good that timetable is."""
