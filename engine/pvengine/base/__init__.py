"""What every part of the engine shares: descriptions, results, errors, limits and the compiler."""
