"""Says in numbers how far a machine is from its normal, and which sensor is to blame."""
