//! What UniHand is measured against: mutual TLS 1.3 and 5G-AKA.
