"""A daemon's pipeline in this process."""

from contextlib import closing

from streamcast import load_config
from streamcast.daemon.pipeline import Pipeline
from streamcast.model.input_context import InputContext
from streamcast.model.samples import Sample
from streamcast.sinks.deliveries import Deliveries
from streamcast.sources.inbox import Batch
from streamcast.state.saver import StateSaver


def quiet_pipeline(folder=None, **config):
    """It prints no records."""
    pipeline = Pipeline(
        load_config(config), (), Deliveries({}), InputContext(), folder and StateSaver(folder)
    )
    pipeline.start()
    return closing(pipeline)


def feed_stream(pipeline, name, times, values, at_once=2000):
    asset = name.partition("/")[0]
    samples = [
        Sample(asset, (name,), [float(value)], float(time), float(time))
        for time, value in zip(times, values, strict=True)
    ]
    for first in range(0, len(samples), at_once):
        pipeline.process([Batch([], samples=samples[first : first + at_once])])
