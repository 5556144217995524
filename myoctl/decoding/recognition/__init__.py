"""What controllers are made of: classifiers, the vote, the guard and the regressor."""
