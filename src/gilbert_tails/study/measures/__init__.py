"""What an experiment can measure. `sample` fills one shard, and `merge` turns all shards into rows."""
