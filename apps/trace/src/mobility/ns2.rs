//! Movement files of ns-2, as its `setdest`, BonnMotion and SUMO's `traceExporter.py` write them.

use unihand_table::decode::Source;

use super::walks::{Walks, checked_id, checked_time, number};
use crate::{
    Error, Format, Options, Trace,
    id::Names,
    limits,
    lines::Lines,
    places::{Coordinates, Point},
    text::excerpt,
};

/// A moving node looks for a nearer cell after at most this many metres.
const STRIDE: f64 = 5.0;
/// Commands may come in any order, so all are held.
const MOST_COMMANDS: usize = 10_000_000;
/// The way that all nodes together may go. One line can ask for all of it, and a fuzzer would.
const MOST_KM: usize = if cfg!(fuzzing) { 100 } else { 1_000_000 };

#[derive(Clone, Copy)]
enum Action {
    SetX(f64),
    SetY(f64),
    /// Head for a point, at so many metres a second.
    Head(Point, f64),
}

struct Command {
    line: u64,
    node: usize,
    /// `None` is before the start.
    time: Option<f64>,
    action: Action,
}

/// A straight stretch at a steady speed: the time and place of each end.
type Leg = [(f64, Point); 2];

/// Whether a file that starts with `text` is one.
pub(crate) fn is_one(text: &str) -> bool {
    let is_move = |line: &str| line.split_whitespace().any(|word| matches!(word, "X_" | "setdest"));
    text.split(['\n', '\r']).any(|line| line.trim_start().starts_with('$') && is_move(line))
}

pub(crate) fn read(source: Source, options: &Options) -> Result<Trace, Error> {
    if options.coordinates == Some(Coordinates::Degrees) {
        return Err(Error::new("ns-2 counts metres, so `--coordinates degrees` does not apply"));
    }
    let mut walks = Walks::new(options, Some(Coordinates::Metres))?;
    let (mut lines, mut names) = (Lines::new(source), Names::new(limits::UES, "UEs"));
    let mut commands = Vec::new();
    while let Some(line) = lines.peek(0)? {
        let parsed = parse(&line.text, line.number, &mut names);
        commands.extend(parsed.map_err(|error| error.at(line.number))?);
        if commands.len() > MOST_COMMANDS {
            return Err(Error::limit(MOST_COMMANDS, "commands").at(line.number));
        }
        lines.advance(1);
    }
    if commands.is_empty() {
        return Err(Error::new("the file places no node"));
    }
    let order = |command: &Command| command.time.unwrap_or(-1.0);
    commands.sort_by(|a, b| a.node.cmp(&b.node).then(order(a).total_cmp(&order(b))));
    let nodes = || commands.chunk_by(|a, b| a.node == b.node);

    let mut metres = 0.0;
    for commands in nodes() {
        metres +=
            legs(commands)?.iter().map(|[(_, from), (_, to)]| length(*from, *to)).sum::<f64>();
    }
    if metres > MOST_KM as f64 * 1e3 {
        return Err(Error::limit(MOST_KM, "km for all nodes together"));
    }
    for (name, commands) in names.into_printable().iter().zip(nodes()) {
        for [(start, from), (end, to)] in legs(commands)? {
            let strides = (length(from, to) / STRIDE).ceil().max(1.0) as u32;
            for share in (1..=strides).map(|stride| f64::from(stride) / f64::from(strides)) {
                walks.see(name, start + (end - start) * share, between(from, to, share))?;
            }
        }
    }
    // A slow node may arrive long after the end that the file was made for.
    walks.all_leave_at(commands.iter().filter_map(|command| command.time).fold(0.0, f64::max));
    walks.finish(Format::Ns2, lines.encoding(), commands.len() as u64)
}

/// The command in a line, unless it has none that moves a node.
fn parse(text: &str, line: u64, names: &mut Names) -> Result<Option<Command>, Error> {
    let code = text.split('#').next().unwrap_or_default();
    let is_gap = |c: char| c.is_whitespace() || "\"{};".contains(c);
    let words = Vec::from_iter(code.split(is_gap).filter(|word| !word.is_empty()));
    let (time, command) = match words.as_slice() {
        [simulator, "at", time, command @ ..] if simulator.starts_with('$') => {
            (Some(checked_time(number(time)?)?), command)
        }
        command => (None, command),
    };
    let unknown = |what| Err(Error::new(format!("`{}` {what}", excerpt(text.trim()))));
    let (node, action) = match *command {
        _ if code.matches('"').count() % 2 == 1 => return unknown("leaves a quote open"),
        [node, "set", "X_", x] => (node, Action::SetX(number(x)?)),
        [node, "set", "Y_", y] => (node, Action::SetY(number(y)?)),
        [node, "setdest", x, y, speed] => match number(speed)? {
            speed @ 0.0.. => (node, Action::Head([number(x)?, number(y)?], speed)),
            _ => return unknown("has a speed below 0"),
        },
        []
        | [_, "set", "Z_", _]
        | [_, "set-dist", ..]
        | ["set", "god_", ..]
        | [_, "random-motion", "0"] => return Ok(None),
        _ => return unknown("is no `set X_`, `set Y_` or `setdest X Y SPEED`, and no Tcl is run"),
    };
    let id = node.split_once('(').and_then(|(_, rest)| rest.strip_suffix(')'));
    if id.is_some_and(|id| id.contains('$')) {
        return unknown("names its node by a variable, and no Tcl is run");
    }
    let node = names.intern(checked_id(id.unwrap_or(node.trim_start_matches('$')))?)?;
    let time = time.or(matches!(action, Action::Head(..)).then_some(0.0));
    Ok(Some(Command { line, node, time, action }))
}

/// Where one node's commands, in order of time, take it. A jump is a leg of no length.
fn legs(commands: &[Command]) -> Result<Vec<Leg>, Error> {
    let (mut legs, mut x, mut y) = (Vec::new(), None, None);
    for (index, command) in commands.iter().enumerate() {
        let (now, next) = (command.time.unwrap_or_default(), commands.get(index + 1));
        match command.action {
            Action::SetX(value) => x = Some(value),
            Action::SetY(value) => y = Some(value),
            Action::Head(..) => {}
        }
        // The two coordinates of a jump come in two commands.
        let is_jump = |command: &Command| !matches!(command.action, Action::Head(..));
        if is_jump(command) && next.is_some_and(|next| is_jump(next) && next.time == command.time) {
            continue;
        }
        let place = |point| Coordinates::Metres.check(point).map_err(|it| it.at(command.line));
        let (Some(east), Some(north)) = (x, y) else {
            return Err(Error::new("the node has had no `set X_` and `set Y_`").at(command.line));
        };
        let from = place([east, north])?;
        match command.action {
            Action::Head(to, speed) if speed > 0.0 && place(to)? != from => {
                let arrival = now + length(from, to) / speed;
                // A new command takes over from wherever the node has got to.
                let end = next.and_then(|next| next.time).map_or(arrival, |next| next.min(arrival));
                let end = checked_time(end).map_err(|error| error.at(command.line))?;
                let share = if end < arrival { (end - now) / (arrival - now) } else { 1.0 };
                let reached @ [east, north] = between(from, to, share);
                legs.push([(now, from), (end, reached)]);
                (x, y) = (Some(east), Some(north));
            }
            _ => legs.push([(now, from); 2]),
        }
    }
    Ok(legs)
}

fn length([a, b]: Point, [x, y]: Point) -> f64 {
    (a - x).hypot(b - y)
}

fn between([a, b]: Point, [x, y]: Point, share: f64) -> Point {
    [a + (x - a) * share, b + (y - b) * share]
}
