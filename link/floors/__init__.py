"""Error rates too low to count, by importance sampling. docs/methods/floors.md has the method."""
