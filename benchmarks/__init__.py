"""Speed and quality measurements. `python -m benchmarks [NAME …]` runs them; keep the machine idle."""
