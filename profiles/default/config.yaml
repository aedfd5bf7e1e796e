# Snakemake reads this by itself, so that `snakemake --cores N` behaves like `gilbert-tails build`.
rerun-incomplete: true
scheduler: greedy # The default scheduler solves an integer program before each job, which is slower here.
