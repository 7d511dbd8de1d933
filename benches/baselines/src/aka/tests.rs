mod attach;
mod handover;
mod vectors;

use crate::Party;

fn unmetered(_: Party, work: &mut dyn FnMut()) {
    work();
}
