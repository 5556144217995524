"""Campaigns of faults and of people, in which the limb must never move wrongly."""
