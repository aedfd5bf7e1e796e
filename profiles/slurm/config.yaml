# Add your site's account and partition under default-resources, as slurm_account and slurm_partition.
executor: slurm
jobs: 200
retries: 2 # Each retry of a shard asks for more memory and time.
latency-wait: 60
local-cores: 2

# These are for rules of your own. Ours state their memory and time, and every job uses one thread.
default-resources:
  mem_mb: 1500
  runtime: 15m

# A shard takes about as long as Slurm takes to start a job, so shards are sent in groups.
groups:
  simulate: shards
group-components:
  shards: 10
# The shards of a group share one lane, so they run one after another on one core of any node.
set-resources:
  simulate:
    lanes: 1
resources:
  lanes: 1
set-resource-scopes:
  lanes: local
