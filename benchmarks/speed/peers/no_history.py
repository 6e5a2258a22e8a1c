"""streamcast with no past of its readings, on disk or in memory."""

from streamcast.__main__ import main
from streamcast.history.archive import Archive

assert callable(Archive.add_readings)
Archive.add_readings = lambda *_: None
main()
