# Records of content decide what reruns, and a lock that dies with its process guards each study
# (docs/architecture.md). Snakemake's own bookkeeping would only add reruns and manual unlocking.
rerun-triggers: [mtime]
nolock: true
ignore-incomplete: true
scheduler: greedy
