"""A UniHand UE for the suite `ed25519-list`, which shares no code with the Rust one.

It exists to test the documents. Python cannot wipe secrets: keep real subscribers away from it.
"""
