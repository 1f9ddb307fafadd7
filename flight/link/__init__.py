"""The bytes on the link: frames, packets and their fields. docs/packets.md gives them."""
