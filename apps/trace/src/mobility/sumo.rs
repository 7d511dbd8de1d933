//! SUMO's floating-car data, as `sumo --fcd-output` writes it.

use std::{
    borrow::Cow,
    io::{BufReader, Read},
};

use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
};
use unihand_table::{decode::Source, limits::ROW_BYTES};

use super::walks::{Walks, checked_id, checked_time, number};
use crate::{Error, Format, Options, Trace, places::Coordinates, text::excerpt};

/// SUMO's own files nest four deep.
const MOST_DEPTH: usize = 16;

pub(crate) fn read(source: Source, options: &Options) -> Result<Trace, Error> {
    let coordinates = options.coordinates.or_else(|| declared(&source.start));
    let mut file = File { walks: Walks::new(options, coordinates)?, time: None, depth: 0, rows: 0 };
    let mut reader = Reader::from_reader(BufReader::new(source.bytes).take(0));
    let (mut buffer, mut line) = (Vec::new(), 1);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(ROW_BYTES as u64);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            return Err(Error::limit(ROW_BYTES, "bytes in a tag or comment").at(line));
        }
        match event {
            Ok(Event::Eof) if file.depth == 0 => break,
            Ok(Event::Eof) | Err(quick_xml::Error::Syntax(_)) if file.depth > 0 => {
                let cause = "the file is cut short or damaged here; let SUMO finish writing it";
                return Err(Error::new(cause).at(line));
            }
            Ok(event) => file.take(&event).map_err(|error| error.at(line))?,
            Err(error) => return Err(malformed(error).at(line)),
        }
        line += buffer.iter().filter(|byte| **byte == b'\n').count() as u64;
    }
    if file.rows == 0 {
        return Err(Error::new("the file has no vehicle or person"));
    }
    file.walks.finish(Format::Sumo, source.encoding, file.rows)
}

/// SUMO calls a longitude `x` too. Only its record of its options, ahead of the data, tells.
fn declared(start: &str) -> Option<Coordinates> {
    let (options, _) = start.split_once("<fcd-export")?;
    let is_geo = ["true", "1", "yes", "on", "x", "t"]
        .iter()
        .any(|yes| options.to_lowercase().contains(&format!("<fcd-output.geo value=\"{yes}\"")));
    let metres = options.contains("<fcd-output ").then_some(Coordinates::Metres);
    if is_geo { Some(Coordinates::Degrees) } else { metres }
}

struct File {
    walks: Walks,
    /// That of the last `timestep`, in seconds.
    time: Option<f64>,
    depth: usize,
    rows: u64,
}

impl File {
    fn take(&mut self, event: &Event<'_>) -> Result<(), Error> {
        match event {
            Event::Start(_) if self.depth == MOST_DEPTH => {
                Err(Error::limit(MOST_DEPTH, "elements inside one another"))
            }
            Event::Start(tag) => {
                self.depth += 1;
                self.element(tag)
            }
            Event::Empty(tag) => self.element(tag),
            Event::End(_) => {
                self.depth = self.depth.saturating_sub(1);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn element(&mut self, tag: &BytesStart<'_>) -> Result<(), Error> {
        // A person may have the id of a vehicle. A container carries no phone.
        let prefix = match tag.name().0 {
            "timestep" => return self.step(&attribute(tag, "time")?),
            "vehicle" => "",
            "person" => "person ",
            _ => return Ok(()),
        };
        let time = self.time.ok_or_else(|| Error::new("a position comes before any `timestep`"))?;
        let name = [prefix, checked_id(&attribute(tag, "id")?)?].concat();
        let point = [number(&attribute(tag, "x")?)?, number(&attribute(tag, "y")?)?];
        self.rows += 1;
        self.walks.see(&name, time, point)
    }

    /// `time` is in seconds, or with `--human-readable-time` is `[D:]HH:MM:SS`.
    fn step(&mut self, time: &str) -> Result<(), Error> {
        let parts = time.rsplitn(4, ':').zip([1.0, 60.0, 3600.0, 86_400.0]);
        let seconds =
            parts.map(|(part, unit)| Ok(number(part)? * unit)).sum::<Result<_, Error>>()?;
        if self.time.replace(checked_time(seconds)?).is_some_and(|before| seconds < before) {
            return Err(Error::new(
                "time steps back here; give each run of SUMO a file of its own",
            ));
        }
        Ok(())
    }
}

fn attribute<'a>(tag: &'a BytesStart<'_>, name: &str) -> Result<Cow<'a, str>, Error> {
    let found = tag.try_get_attribute(name).map_err(malformed)?.ok_or_else(|| {
        let element = tag.name().0;
        Error::new(format!("the `{element}` has no `{name}`; see SUMO's --fcd-output.attributes"))
    })?;
    found.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)
}

fn malformed(error: impl ToString) -> Error {
    let cause = Vec::from_iter(error.to_string().split(' ').take(32).map(excerpt)).join(" ");
    Error::new(format!("this is not well-formed XML: {cause}"))
}
