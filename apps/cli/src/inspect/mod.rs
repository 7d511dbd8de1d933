//! `unihand inspect`, which describes captures, radio messages and stored files. It prints no key.

mod eap;
mod field;
mod hex_text;
mod listing;
mod message;
mod opened;
mod print;
mod reader;
mod secrets;
mod stored;
mod traffic;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use unihand::layout::Layout;
use unihand::suites::{self, Visitor};
use unihand::{PROTOCOL_VERSION, SUITES, SecretBytes, Suite, SuiteEntry};
use unihand_daemon::file::SMALL;

use self::hex_text::from_hex;
use self::message::Message;
use self::opened::Handshakes;
use self::secrets::Secrets;
use self::stored::StoredFile;
use crate::failure::Failure;
use crate::output::{HEADING, NOTABLE, Output};
use crate::words::{counted, printable, shown};

/// An argument of fewer digits is more likely a mistyped file name than a message.
const MIN_HEX_ARGUMENT: usize = 16;
/// About a million handshakes.
const MAX_KEY_LOG: u64 = 256 << 20;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A capture, a key or credential file, or one radio message in binary or hex. `-` is standard
    /// input, and hex may stand here itself
    input: PathBuf,

    /// The suite of a message, or of a capture that names none [default: any that fits]
    #[arg(long, value_name = "NAME", value_parser = crate::suites::by_name)]
    suite: Option<SuiteEntry>,

    /// In a capture, list the fields of each message too, as --json does
    #[arg(long)]
    fields: bool,

    /// Open the sealed parts of the handshakes in this key log. They identify the UE
    #[arg(long, value_name = "FILE")]
    key_log: Option<PathBuf>,
}

struct Layouts(Vec<Layout>);

impl Visitor for Layouts {
    fn suite<S: Suite>(&mut self) {
        self.0.push(Layout::of::<S>());
    }
}

pub(crate) fn run(args: &Args, output: Output) -> Result<(), Failure> {
    let mut layouts = Layouts(Vec::new());
    suites::visit(&mut layouts);
    let (all, mut chosen) = (layouts.0.clone(), layouts.0);
    chosen.retain(|layout| args.suite.is_none_or(|suite| suite.name == layout.name));

    let secrets = args.key_log.as_deref().map(read_key_log).transpose()?;
    let (name, mut input) = open(&args.input)?;
    let failed = |problem: &str| Failure::Failed(format!("{name}: {}", printable(problem)));
    // With room to spare the buffer never moves, which would leave a copy of a key behind.
    let mut start = Vec::with_capacity(SMALL + 2);
    let read = input.by_ref().take(SMALL as u64 + 1).read_to_end(&mut start);
    let start = SecretBytes::from(start);
    let is_whole = read.map_err(|error| failed(&error.to_string()))? <= SMALL;
    if unihand_node::capture::is_capture(start.expose()) {
        return listing::list(
            start.expose().chain(input),
            &chosen,
            secrets.as_ref(),
            args.fields,
            output,
        )
        .map_err(|error| failed(&error.to_string()));
    }

    let hex = from_hex(start.expose());
    let bytes = hex.as_ref().unwrap_or(&start).expose();
    let bytes = eap::whole_message(bytes).unwrap_or(bytes);
    let stored = StoredFile::read(bytes, &all, SUITES);
    let unknown = "it is not a capture, a radio message or one of UniHand's files";
    match (stored, bytes, &hex) {
        (Ok(Some(file)), ..) => output.print(|| file_text(&file, 0), || file_json(&file)),
        _ if !is_whole => Err(failed(&format!("it is no capture, and has over {SMALL} bytes"))),
        (Err(fault), ..) => Err(failed(&fault.to_string())),
        (_, [], _) => Err(failed("it is empty")),
        (_, [PROTOCOL_VERSION, ..], _) => {
            let mut message = Message::read(bytes, &chosen)
                .map_err(|fault| failed(&format!("malformed message: {fault}")))?;
            // Only an M2 opens without the messages before it.
            let (layouts, secrets) = (Vec::from_iter(&chosen), secrets.unwrap_or_default());
            Handshakes::default().open(&mut message, bytes, &layouts, &secrets);
            print_message(&message, bytes.len(), output)
        }
        _ if bytes.starts_with(b"UNIHAND_") => Err(failed("it is a key log; give it to --key-log")),
        _ if matches!(bytes, [0, 0, 0, _, b'l', b'o', b'g', b'/', ..]) => {
            Err(failed("it is a gNB's revocation log, which `gnb status` describes"))
        }
        (_, [0x1f, 0x8b, ..], _) => Err(failed("it is compressed with gzip; decompress it first")),
        (.., Ok(_)) => Err(failed(&format!("{unknown}; the hex of a message starts with 01"))),
        (.., Err(fault)) => Err(failed(&format!("{unknown}; as hex, {fault}"))),
    }
}

fn read_key_log(path: &Path) -> Result<Secrets, Failure> {
    let failed = |problem: String| Failure::Failed(format!("{}: {problem}", shown(path)));
    let mut text = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_KEY_LOG + 1).read_to_end(&mut text));
    let text = SecretBytes::from(text);
    if read.map_err(unihand_node::Error::io(path))? as u64 > MAX_KEY_LOG {
        return Err(failed(format!("a key log may have at most {} MiB", MAX_KEY_LOG >> 20)));
    }
    Secrets::read(text.expose()).map_err(|fault| failed(fault.to_string()))
}

/// Gives what to call the input, which must not be the hex itself: that may be a key's.
fn open(path: &Path) -> Result<(String, Box<dyn Read + '_>), Failure> {
    let text = path.as_os_str().as_encoded_bytes();
    let is_hex_like = |byte: &u8| byte.is_ascii_hexdigit() || b"xX\\:-, \t\r\n".contains(byte);
    if text == b"-" {
        return Ok(("standard input".into(), Box::new(io::stdin().lock())));
    }
    match File::open(path) {
        Ok(_) if path.is_dir() => {
            Err(Failure::Failed(format!("{}: it is a folder; name a file in it", shown(path))))
        }
        Ok(file) => Ok((shown(path), Box::new(file))),
        Err(_) if text.len() >= MIN_HEX_ARGUMENT && text.iter().all(is_hex_like) => {
            Ok(("the argument".into(), Box::new(text)))
        }
        Err(error) => Err(unihand_node::Error::io(path)(error).into()),
    }
}

fn print_message(message: &Message, len: usize, output: Output) -> Result<(), Failure> {
    let Message { name, suites, .. } = message;
    let text = || {
        let (size, suites) = (counted(len as u64, "byte"), suites.join(", "));
        let fields = print::message(message, 1);
        format!("{HEADING}{name}{HEADING:#}, {size}. It fits {suites}.{fields}")
    };
    output.print(text, || {
        let fields = print::json(&message.fields);
        json!({
            "type": "message",
            "name": name,
            "bytes": len,
            "suites": suites,
            "fields": fields,
            "opened": message.opened.as_ref().map(print::json),
        })
    })
}

fn file_text(file: &StoredFile, depth: usize) -> String {
    let mut text = format!("{}{HEADING}{}{HEADING:#}", "  ".repeat(depth), file.kind);
    if file.secret {
        text += &format!(", {NOTABLE}secret{NOTABLE:#}");
    }
    text += &print::text(&file.fields, depth + 1);
    file.records.iter().fold(text, |text, record| text + "\n" + &file_text(record, depth + 1))
}

fn file_json(file: &StoredFile) -> Value {
    json!({
        "type": "file",
        "kind": file.kind,
        "secret": file.secret,
        "fields": print::json(&file.fields),
        "records": file.records.iter().map(file_json).collect::<Vec<_>>(),
    })
}
