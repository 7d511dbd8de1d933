//! The layouts and tables of `docs/reference/wire-format.md`, read out of the document.

use std::collections::BTreeMap;

use unihand::SuiteEntry;
use unihand::traits::Wire;

pub(crate) const DOCUMENT: &str = include_str!("../../../../docs/reference/wire-format.md");

/// One suite's numbers, by row, from the table whose first heading is `corner`.
pub(crate) fn column(corner: &str, suite: &str) -> BTreeMap<String, usize> {
    let cells = |line: &'static str| -> Vec<_> {
        line.trim_matches('|').split('|').map(|cell| cell.trim_matches([' ', '`'])).collect()
    };
    let mut rows = DOCUMENT.lines().map(cells).skip_while(|row| row[0] != corner);
    let index = rows.next().unwrap().iter().position(|heading| *heading == suite);
    let index = index.unwrap_or_else(|| panic!("the {corner} table has no column for {suite}"));
    let rows = rows.skip(1).take_while(|row| row.len() > 1).filter(|row| row[index] != "-");
    rows.map(|row| (row[0].to_owned(), row[index].parse().unwrap())).collect()
}

/// The bytes of a type such as `0x0103`.
fn literal(kind: &str) -> Option<Vec<u8>> {
    hex::decode(kind.strip_prefix("0x")?).ok()
}

/// The `T` of `outer<T>`.
fn argument<'a>(kind: &'a str, outer: &str) -> Option<&'a str> {
    kind.strip_prefix(outer)?.strip_prefix('<')?.strip_suffix('>')
}

/// Every field of a message, by a path such as `certificate.subject`.
pub(crate) type Fields = BTreeMap<String, Vec<u8>>;

/// The document's `layout` blocks, with one suite's lengths.
pub(crate) struct Layouts {
    rules: BTreeMap<&'static str, Vec<&'static str>>,
    pub(crate) lengths: BTreeMap<String, usize>,
}

impl Layouts {
    pub(crate) fn of(suite: &SuiteEntry) -> Self {
        let blocks = DOCUMENT.split("```").filter_map(|block| block.strip_prefix("layout"));
        let mut words = blocks.flat_map(str::split_whitespace).peekable();
        let (mut rules, mut name) = (BTreeMap::<_, Vec<_>>::new(), "");
        while let Some(word) = words.next() {
            match words.next_if_eq(&"=") {
                Some(_) => name = word,
                None => rules.entry(name).or_default().push(word),
            }
        }
        for (name, words) in rules.clone().into_iter().filter(|_| suite.hides_holder) {
            rules.extend(name.strip_suffix('*').map(|name| (name, words)));
        }
        let mut lengths = column("Type", suite.name);
        lengths.extend([("u8", 1), ("u32", 4), ("u64", 8)].map(|(name, len)| (name.into(), len)));
        Self { rules, lengths }
    }

    /// The name and type of each field that `kind` has in this suite.
    fn fields(&self, kind: &str) -> Vec<(&'static str, String)> {
        let (rule, parameter) = match kind.split_once('<') {
            Some((outer, rest)) => (format!("{outer}<T>"), format!("<{rest}")),
            None => (kind.to_owned(), String::new()),
        };
        let words = self.rules.get(&*rule).unwrap_or_else(|| panic!("{kind} has no layout"));
        let present =
            words.iter().filter(|word| self.lengths["Witness"] > 0 || !word.ends_with('?'));
        let fields = present.flat_map(|word| match word.trim_end_matches('?').split_once(':') {
            Some((name, kind)) => vec![(name, kind.replace("<T>", &parameter))],
            None => self.fields(word),
        });
        fields.collect()
    }

    fn fixed_len(&self, kind: &str) -> Option<usize> {
        let stated = kind.parse().ok().or(self.lengths.get(kind).copied());
        stated.or(literal(kind).map(|bytes| bytes.len()))
    }

    /// Without padding, with one live epoch, and with only its heartbeat in a page.
    fn len(&self, kind: &str) -> usize {
        if let Some(len) = self.fixed_len(kind) {
            len
        } else if let Some(item) = argument(kind, "list") {
            2 + if matches!(item, "Position" | "Heartbeat") { self.len(item) } else { 0 }
        } else if let Some(body) = argument(kind, "seal") {
            self.len(body) + self.lengths["Tag"]
        } else if kind == "padding" || kind == "rest" {
            0
        } else {
            self.fields(kind).iter().map(|(_, kind)| self.len(kind)).sum()
        }
    }

    pub(crate) fn padded_len(&self, message: &str) -> usize {
        let longest_offer = self.len("M1") + 3 * self.len("Position");
        self.len(message).max(match message {
            "OfferProbe" | "EpochProbe" | "RecoveryKeyProbe" => {
                longest_offer.max(self.len("EpochMessage"))
            }
            "HandoverM2" => self.len("M3"),
            "AttachM2" | "RecoveryM2" => self.len("M7"),
            _ => 0,
        })
    }

    /// The fixed bytes with which `kind` starts.
    pub(crate) fn prefix(&self, kind: &str) -> Vec<u8> {
        literal(&self.fields(kind)[0].1).unwrap()
    }

    /// The type inside the seal that ends `kind`.
    pub(crate) fn sealed_type(&self, kind: &str) -> String {
        let (_, seal) = self.fields(kind).pop().unwrap();
        argument(&seal, "seal").unwrap().into()
    }

    pub(crate) fn read(&self, kind: &str, mut bytes: &[u8]) -> Fields {
        let mut fields = Fields::new();
        self.take(kind, "", &mut bytes, &mut fields);
        assert!(bytes.is_empty(), "bytes follow {kind}");
        fields
    }

    pub(crate) fn take(&self, kind: &str, path: &str, rest: &mut &[u8], fields: &mut Fields) {
        let (start, below) = (*rest, |name: &str| format!("{path}.{name}"));
        if let Some(len) = self.fixed_len(kind) {
            let taken = rest.split_off(..len).unwrap();
            assert!(literal(kind).is_none_or(|bytes| bytes == taken), "{path} is not {kind}");
        } else if let Some(item) = argument(kind, "list") {
            for index in 0..u16::decode(rest.split_off(..2).unwrap()).unwrap() {
                self.take(item, &below(&index.to_string()), rest, fields);
            }
        } else if let Some(item) = argument(kind, "option") {
            match rest.split_off_first().unwrap() {
                0 => {}
                1 => self.take(item, &below("some"), rest, fields),
                other => panic!("{path} starts with {other}"),
            }
        } else if let Some(body) = argument(kind, "seal") {
            let padded =
                self.fields(body).iter().any(|(_, kind)| kind == "padding" || kind == "rest");
            *rest = if padded { &[] } else { &rest[self.len(kind)..] };
        } else if kind == "rest" {
            *rest = &[];
        } else if kind == "padding" {
            assert!(std::mem::take(rest).iter().all(|byte| *byte == 0), "{path} is not zero");
        } else {
            for (name, kind) in self.fields(kind) {
                self.take(&kind, &below(name), rest, fields);
            }
        }
        let taken = start[..start.len() - rest.len()].to_vec();
        fields.insert(path.trim_start_matches('.').to_owned(), taken);
    }
}
