"""The quadtree that sums all sources at all places without visiting every pair."""
