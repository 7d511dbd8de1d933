//! A network to attack, and rogue parties to attack it with.
//!
//! A rogue has what a real adversary could have: messages, and records stolen from a store. Each
//! speaks the protocol correctly until a test swaps one of its keys or values, so the control and
//! the attack go through the same code.

mod bytes;
mod decisions;
mod lab;
mod rogue_auc;
mod rogue_gnb;
mod rogue_link;
mod rogue_ue;
mod wires;

pub(super) use bytes::{contains, flip_last, relabel, replace};
pub(super) use lab::{ALICE, BOB, CELL, Lab, OTHER_CELL};
pub(super) use rogue_auc::{RogueAuc, domain, epoch_record, published, root_key};
pub(super) use rogue_gnb::{Call, RogueGnb};
pub(super) use rogue_link::{Dialled, RogueLink};
pub(super) use rogue_ue::{RogueUe, hand_over_with, respond};
pub(super) use wires::{STRANGER, is_message, is_subscriber_read, is_write};
