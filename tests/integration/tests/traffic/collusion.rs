//! What cells that pool all that they see of traffic can tell of whose it is, where the handovers
//! themselves tell them nothing.
//!
//! They know nothing of the tunnel. Two visits are joined if they share a run of bytes that no other
//! phone has shown, or if a number that rises through one goes on rising in the next. The sizes and
//! times of the user's packets are not examined: they do join visits, as `docs/reference/traffic.md` says.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use crate::world::{CELLS, Leg, World};

const PHONES: usize = 3;
const VISITS: usize = 8;
/// Short enough to find a 6-byte index, and long enough not to repeat by chance.
const RUN: usize = 6;

/// One phone's visit, as its cell saw it. `phone` only says which answers are right.
#[derive(Clone)]
struct View {
    phone: usize,
    /// The uplink's packets and the downlink's, as they were on the air and as the cell opened them.
    streams: [Vec<Vec<u8>>; 4],
}

/// Each phone's visits in turn, with the same pings in each and a restart of the gateway on the way.
fn views() -> (World, Vec<View>) {
    let mut world = World::new("bbs-pairing");
    let phones = [(); PHONES].map(|()| world.switch_on());
    for round in 0..VISITS {
        if round == VISITS / 2 {
            world.restart_gateway();
            world.run(2600);
        }
        for phone in phones {
            if round > 0 {
                world.hand_over(phone, (round + phone) % CELLS);
            }
            for family in [0, 1, 0, 1, 0, 1] {
                world.send(phone, &world.echo(phone, family, 64).unwrap());
                world.run(5);
            }
        }
    }
    assert!(world.phones.iter().all(|phone| phone.received.len() == 6 * VISITS));
    let on_air =
        |leg| world.sent.iter().filter(move |it| it.0 == leg).map(|it| it.1.clone()).collect();
    let view = |(number, visit): (usize, &crate::world::Visit)| {
        let (up, down) = (Leg::RadioUp(number), Leg::RadioDown(number));
        let streams = [on_air(up), on_air(down), world.contents(up), world.contents(down)];
        View { phone: visit.phone, streams }
    };
    let mut views: Vec<_> = world.visits.iter().enumerate().map(view).collect();
    views.sort_by_key(|view| view.phone);
    (world, views)
}

fn runs(view: &View) -> BTreeSet<&[u8]> {
    // On the air a packet's counter and its random bytes meet, and a byte or two repeat by chance.
    let [up, down, opened @ ..] = &view.streams;
    let on_air = up.iter().chain(down).flat_map(|packet| [&packet[2..10], &packet[18..]]);
    let parts = on_air.chain(opened.iter().flatten().map(Vec::as_slice));
    parts.flat_map(|part| part.windows(RUN)).collect()
}

/// Whether some big-endian field rises by small steps through the last packets of `old` and the first
/// of `new`.
fn continues(old: &[Vec<u8>], new: &[Vec<u8>]) -> bool {
    let packets: Vec<_> = old[old.len() - 4..].iter().chain(&new[..4]).collect();
    (0..32).flat_map(|at| (1..=4).map(move |width| at..at + width)).any(|field| {
        let number = |packet: &&Vec<u8>| {
            Some(packet.get(field.clone())?.iter().fold(0, |sum, byte| sum << 8 | i64::from(*byte)))
        };
        let numbers: Option<Vec<_>> = packets.iter().map(number).collect();
        numbers.is_some_and(|it| it.windows(2).all(|pair| (1..=8).contains(&(pair[1] - pair[0]))))
    })
}

/// How many visits are joined to the same phone's last.
fn joined(views: &[View]) -> usize {
    let mut shown_by: HashMap<&[u8], BTreeSet<usize>> = HashMap::new();
    for view in views {
        runs(view)
            .into_iter()
            .for_each(|run| _ = shown_by.entry(run).or_default().insert(view.phone));
    }
    let is_joined = |[old, new]: &&[View; 2]| {
        let shares = runs(old).intersection(&runs(new)).any(|run| shown_by[run].len() == 1);
        let counts_on = old.streams.iter().zip(&new.streams).any(|(old, new)| continues(old, new));
        old.phone == new.phone && (shares || counts_on)
    };
    views.array_windows().filter(is_joined).count()
}

#[test]
fn cells_join_no_two_visits_by_their_traffic_and_see_nothing_of_its_content() {
    let (world, views) = views();
    assert_eq!(joined(&views), 0);
    let seen: BTreeSet<_> = views.iter().flat_map(runs).collect();
    let inner = world.delivered.iter().chain(world.phones.iter().flat_map(|phone| &phone.received));
    // Headers have runs of zeros, and so have QUIC's first packets.
    let mut inner = inner
        .flat_map(|packet| packet.windows(RUN))
        .filter(|run| run.iter().filter(|it| **it == 0).count() < 4);
    assert!(!inner.any(|run| seen.contains(run)));
    let counters =
        views.iter().flat_map(|view| &view.streams[..2]).map(|stream| &stream[0][10..18]);
    assert!(counters.into_iter().all(|first| first == [0; 8]));

    // The same cells do join a tunnel that shows an index, or a counter.
    let all = PHONES * (VISITS - 1);
    let leaking = |leak: fn(usize, u16) -> Vec<u8>| {
        let (mut views, mut counts) = (views.clone(), [0; PHONES]);
        for View { phone, streams: [_, _, uplink, _] } in &mut views {
            for content in uplink {
                counts[*phone] += 1;
                content.splice(9..9, leak(*phone, counts[*phone]));
            }
        }
        joined(&views)
    };
    assert_eq!(leaking(|phone, _| vec![phone as u8 + 1; RUN]), all);
    assert_eq!(leaking(|_, count| count.to_be_bytes().into()), all);
}

#[test]
fn the_exchanges_of_vouchers_have_no_period_for_cells_to_match() {
    let mut world = World::new("ed25519-list");
    world.switch_on();
    let mut times = Vec::new();
    while times.len() < 9 {
        world.sent.clear();
        world.roles.now.monotonic += Duration::from_millis(249);
        world.run(1);
        let is_voucher = |(leg, it): &(Leg, Vec<u8>)| *leg == Leg::RadioDown(0) && it.len() > 300;
        let now = world.roles.now.monotonic.as_secs();
        // With steps this long, QUIC may send one voucher twice.
        if world.sent.iter().any(is_voucher) && times.last().is_none_or(|last| now > last + 5) {
            times.push(now);
        }
    }
    let gaps: BTreeSet<_> = times.array_windows().map(|[earlier, later]| later - earlier).collect();
    assert!(gaps.last().unwrap() * 5 > gaps.first().unwrap() * 6, "{gaps:?}");
    assert_eq!(world.cause(0), None);
}
