"""The entry points `derive`, `integrate`, `law` and their kin, each with its result."""
