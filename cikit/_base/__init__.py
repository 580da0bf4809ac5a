"""What every stage needs: errors, types, sizes, memory, threads, progress and the cache."""
