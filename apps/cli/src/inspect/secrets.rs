use std::collections::HashMap;

use unihand::key_log::{Entry, HandshakeId};

use super::field::Fault;
use super::hex_text::decoded;

/// The entries of a key log.
#[derive(Debug, Default)]
pub(super) struct Secrets(HashMap<HandshakeId, Entry>);

impl Secrets {
    /// Reads a key log, or several joined. Lines with other labels are passed over.
    ///
    /// # Errors
    ///
    /// If an entry is malformed, or `text` has something in it but no entry.
    pub(super) fn read(text: &[u8]) -> Result<Self, Fault> {
        let (text, mut entries) = (decoded(text)?, HashMap::new());
        let text = text.expose();
        for (number, line) in (1_u64..).zip(text.split(|byte| *byte == b'\n')) {
            let entry = Entry::from_line(line).map_err(|e| Fault(format!("line {number}: {e}")))?;
            entries.extend(entry.map(|entry| (entry.id(), entry)));
        }
        if entries.is_empty() && !text.trim_ascii().is_empty() {
            return Err(Fault("it is not a key log: no line starts with UNIHAND_PRK_1".into()));
        }
        Ok(Self(entries))
    }

    pub(super) fn of(&self, response: &[u8]) -> Option<&Entry> {
        self.0.get(&HandshakeId::of(response))
    }
}
