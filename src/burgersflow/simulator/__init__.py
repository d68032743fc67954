"""The state-vector simulator behind the engine `exact`."""
