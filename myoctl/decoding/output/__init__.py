"""From a movement to what the limb is told: its speed, its tuning, and the lock."""
