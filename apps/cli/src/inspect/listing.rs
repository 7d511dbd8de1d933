//! The listing of a capture. It is printed as it is read, since a capture may be of any size.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::time::Duration;

use serde_json::{Value, json};
use unihand::layout::Layout;
use unihand_node::capture::{Datagram, Direction, Eapol, Packet, Reader};

use super::message::Message;
use super::print;
use super::secrets::Secrets;
use super::traffic::{Seen, Traffic};
use crate::output::{BAD, HEADING, NOTABLE, Output};
use crate::words::{counted, micros, number};

#[derive(Default)]
struct Totals {
    listed: u64,
    names: BTreeMap<&'static str, u64>,
    malformed: u64,
    opened: u64,
    sealed: u64,
    lost: u64,
    missed: u64,
    other: u64,
    suites: Vec<&'static str>,
    first: Option<Duration>,
}

/// What is shown of whatever carried a message.
struct Frame {
    time: Duration,
    source: Option<String>,
    destination: Option<String>,
    len: usize,
    lost: bool,
}

impl Frame {
    fn of(packet: &Packet) -> Option<Self> {
        if let Some(Eapol { time, source, destination, payload, .. }) = &packet.eapol {
            let [source, destination] =
                [source, destination].map(|end| end.map(|it| it.to_string()));
            return Some(Self {
                time: *time,
                source,
                destination,
                len: payload.len(),
                lost: false,
            });
        }
        let Datagram { time, source, destination, payload, lost, .. } = packet.datagram.as_ref()?;
        let [source, destination] = [source, destination].map(|end| Some(end.to_string()));
        Some(Self { time: *time, source, destination, len: payload.len(), lost: *lost })
    }
}

/// If the file is damaged, all before the damage is listed and counted before the error is given.
pub(super) fn list(
    input: impl Read,
    layouts: &[Layout],
    secrets: Option<&Secrets>,
    with_fields: bool,
    output: Output,
) -> io::Result<()> {
    let mut packets = Reader::new(input)?;
    let no_secrets = Secrets::default();
    let mut traffic = Traffic::new(layouts, secrets.unwrap_or(&no_secrets));
    let (mut totals, mut damage) = (Totals::default(), None);
    let mut out = BufWriter::new(anstream::stdout());
    let mut print = || {
        match output {
            Output::Text => write!(out, "{HEADING}{}{HEADING:#}", columns(HEADINGS))?,
            Output::Json => write!(out, r#"{{"type":"capture","packets":["#)?,
        }
        for packet in packets.by_ref().map_while(|packet| packet.map_err(|e| damage = Some(e)).ok())
        {
            totals.missed = totals.missed.saturating_add(packet.missed);
            let (Some(seen), Some(frame)) = (traffic.read(&packet), Frame::of(&packet)) else {
                totals.other += 1;
                continue;
            };
            let since = frame.time.saturating_sub(*totals.first.get_or_insert(frame.time));
            let comma = if totals.listed > 0 { "," } else { "" };
            match output {
                Output::Text => {
                    write!(out, "\n{}", line(&packet, &frame, &seen, since, with_fields))?
                }
                Output::Json => write!(out, "{comma}\n{}", to_json(&packet, &frame, &seen))?,
            }
            totals.count(&frame, &seen);
        }
        match output {
            Output::Text => writeln!(out, "\n\n{}", totals.text(secrets.is_some()))?,
            Output::Json => writeln!(out, "\n],\"totals\":{}}}", totals.json())?,
        }
        out.flush()
    };
    match print() {
        // A reader such as `head` has had all that it wants.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        Err(error) => Err(io::Error::other(format!("standard output: {error}"))),
        Ok(()) => damage.map_or(Ok(()), Err),
    }
}

const HEADINGS: [&str; 7] = ["No.", "Seconds", "Source", "Destination", "Way", "Bytes", "Message"];

fn columns([number, time, source, destination, way, len, what]: [&str; 7]) -> String {
    format!("{number:>6}  {time:>13}  {source:21}  {destination:21}  {way:8}  {len:>5}  {what}")
}

fn line(packet: &Packet, frame: &Frame, seen: &Seen, since: Duration, all: bool) -> String {
    let lost = if frame.lost { format!(" {NOTABLE}(lost){NOTABLE:#}") } else { String::new() };
    let what = match &seen.message {
        Ok(message) if all => format!("{}{lost}{}", message.name, print::message(message, 4)),
        Ok(message) => format!("{}{}{lost}", message.name, gist(message)),
        Err(fault) => format!("{BAD}malformed:{BAD:#} {fault}{lost}"),
    };
    columns([
        &packet.number.to_string(),
        &format!("{}.{:06}", since.as_secs(), since.subsec_micros()),
        frame.source.as_deref().unwrap_or_default(),
        frame.destination.as_deref().unwrap_or_default(),
        seen.direction.map_or("", Direction::name),
        &frame.len.to_string(),
        &what,
    ])
}

/// How an opened reply ends its handshake.
fn gist(message: &Message) -> String {
    let opened = message.opened.iter().flatten();
    let telling = opened.filter(|(name, _)| ["result", "key_id"].contains(name));
    telling.map(|(_, value)| format!("  {}", print::words(value))).collect()
}

fn to_json(packet: &Packet, frame: &Frame, seen: &Seen) -> Value {
    let message = seen.message.as_ref();
    json!({
        "number": packet.number,
        "time_us": micros(frame.time),
        "source": frame.source,
        "destination": frame.destination,
        "direction": seen.direction.map(Direction::name),
        "bytes": frame.len,
        "lost": frame.lost,
        "name": message.ok().map(|message| message.name),
        "suites": message.ok().map(|message| &message.suites),
        "fields": message.ok().map(|message| print::json(&message.fields)),
        "opened": message.ok().and_then(|message| message.opened.as_ref()).map(print::json),
        "malformed": message.err().map(ToString::to_string),
    })
}

impl Totals {
    fn count(&mut self, frame: &Frame, seen: &Seen) {
        self.listed += 1;
        self.lost += u64::from(frame.lost);
        let Ok(message) = &seen.message else {
            self.malformed += 1;
            return;
        };
        *self.names.entry(message.name).or_default() += 1;
        if message.opened.is_some() {
            self.opened += 1;
        } else if message.fields.iter().any(|(name, _)| *name == "sealed") {
            self.sealed += 1;
        }
        if let [suite] = *message.suites
            && !self.suites.contains(&suite)
        {
            self.suites.push(suite);
        }
    }

    fn text(&self, has_key_log: bool) -> String {
        let mut text = counted(self.listed, "datagram");
        if !self.suites.is_empty() {
            text += &format!(" in {}", self.suites.join(", "));
        }
        text += &format!(", {} malformed", number(self.malformed));
        for (count, what) in [(self.lost, "lost"), (self.missed, "more left out of the capture")] {
            if count > 0 {
                text += &format!(", {} {what}", number(count));
            }
        }
        if has_key_log {
            let [opened, sealed] = [self.opened, self.sealed].map(number);
            text += &format!("; {opened} opened, {sealed} still sealed");
        }
        if self.other > 0 {
            text += &format!("; {} of other traffic", counted(self.other, "packet"));
        }
        let name = |(name, count): (_, &u64)| format!("\n  {name:12} {:>9}", number(*count));
        format!("{text}.{}", self.names.iter().map(name).collect::<String>())
    }

    fn json(&self) -> Value {
        json!({
            "datagrams": self.listed,
            "suites": self.suites,
            "messages": self.names,
            "malformed": self.malformed,
            "opened": self.opened,
            "sealed": self.sealed,
            "lost": self.lost,
            "left_out": self.missed,
            "other_packets": self.other,
        })
    }
}
