//! Streaming reader of drive-test logs for the UniHand simulator.
