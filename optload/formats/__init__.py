"""Files to channels. `readers` lists the formats, which lie in a folder for each family."""
