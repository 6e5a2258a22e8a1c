"""Has something that the user set been passed? Limits, time left, silence, run states and schedules."""
