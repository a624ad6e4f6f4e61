"""Every method has one signature, `run(instance, monitor)`; stopping and progress live in the Monitor."""
