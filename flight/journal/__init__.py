"""Records that survive resets, power cuts and flipped bits, in bounded storage. docs/storage.md gives the bytes."""
