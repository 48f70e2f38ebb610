"""What every other folder needs: errors, limits, input conversion, threads, compilation."""
