"""What is traded. Each product declares its unit, scope, requirement and cap."""
