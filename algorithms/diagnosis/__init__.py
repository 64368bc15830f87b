"""Why a scheme has no design, and what would give it one."""
