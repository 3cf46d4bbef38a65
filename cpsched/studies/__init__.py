"""Many solves side by side: one disruption under several rule sets, or one rule set under many blockages."""
