"""What every layer needs: errors, progress, durations, safe text and safe writing."""
