"""Design studies: MTBF and MTTR allocation, redundancy, and capacity networks."""
