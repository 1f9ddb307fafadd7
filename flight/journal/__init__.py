"""Records that survive resets and power cuts, in bounded storage. docs/packets.md gives the bytes."""
