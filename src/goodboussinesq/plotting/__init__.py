"""Pictures of solutions and studies. Matplotlib is imported when the first one is drawn."""
