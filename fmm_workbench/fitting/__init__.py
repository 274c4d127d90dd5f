"""From a recording to fitted, labelled beats."""
