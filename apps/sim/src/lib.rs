//! A seeded simulator that replays mobility traces through the UniHand protocol.
