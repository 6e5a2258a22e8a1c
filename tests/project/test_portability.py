from datetime import datetime

import pytest

from streamcast import records


class WindowsDatetime(datetime):
    @classmethod
    def fromtimestamp(cls, seconds, zone):
        if not 0 <= seconds <= 32_536_850_399:
            raise OSError(22, "Invalid argument")
        return super().fromtimestamp(seconds, zone)


@pytest.mark.parametrize("seconds", [-0.5, -86_400.0, -2_208_988_800.25, 40_000_000_000.0])
def test_a_time_that_windows_cannot_convert_is_the_same_there(monkeypatch, seconds):
    expected = records.moment(seconds)
    monkeypatch.setattr(records, "datetime", WindowsDatetime)
    assert records.moment(seconds).isoformat() == expected.isoformat()
