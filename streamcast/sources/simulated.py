"""The simulated plant as the daemon's source."""

from streamcast.host.clock import CLOCK
from streamcast.plant.plant import HEALTHY_STEPS, STEP_SECONDS, Plant
from streamcast.sources.inbox import Batch, Inbox
from streamcast.sources.source import Source


class SimulatedSource(Source):
    """Delivers the plant's healthy past at once, so that the first fault comes within seconds."""

    def __init__(self, inbox: Inbox, seed: int) -> None:
        super().__init__(inbox)
        self._plant = Plant(seed)
        # The plant runs while the kernels compile, so that wait is not added to the wait for a fault.
        self._first_step = round(CLOCK.steady()) - HEALTHY_STEPS * STEP_SECONDS

    def _run(self) -> None:
        self.connected, self.problem = True, None
        due = self._first_step
        while not self._stopping.wait(max(due - CLOCK.steady(), 0)):
            # All that is due goes in one batch, or a tick between two would find the plant silent.
            times = [
                due + step * STEP_SECONDS for step in range(int((CLOCK.steady() - due) / STEP_SECONDS) + 1)
            ]
            self.inbox.put_when_empty(Batch([(*each, at) for at in times for each in self._plant.step(at)]))
            due += len(times) * STEP_SECONDS
