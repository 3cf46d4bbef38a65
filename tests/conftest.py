"""Hypothesis profiles. `pytest tests/properties --hypothesis-profile long` tries twenty times as many cases."""

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("seeded"), max_examples=2000, derandomize=False)
settings.load_profile("seeded")
