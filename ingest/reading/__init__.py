"""From a file as it was saved to series: unpack, lay out, find the time, read the numbers, merge."""
