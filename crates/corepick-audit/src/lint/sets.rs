//! What is wrong with a record set as a whole.

use corepick_core::Name;
use corepick_zone::Record;

use super::code::{self};
use super::collect::Collector;
use super::index::{Index, RECORD_HEAD, Set, name_octets};
use super::targets::Targets;

/// Preferences below this all weigh within a sixth of each other, so they were not meant as weights.
pub(super) const SMALL_PREFERENCE: u16 = 10_000;
/// What servers and clients send over UDP by default.
const UDP_OCTETS: usize = 1232;
/// The header, the question's type and class, and an EDNS record without options.
const MESSAGE_HEAD: usize = 12 + 4 + 11;

pub(super) fn check<'z>(index: &Index<'z>, targets: &Targets<'z>, found: &mut Collector<'z>) {
    let mut seen = vec![None; index.pairs.len()];
    for set in &index.sets {
        preferences(index, set, &mut seen, found);
        for owner in index.owners_of(set) {
            size(index.record(owner, 0), set.octets, found);
        }
    }
    for set in &targets.srv_sets {
        let hosts = set
            .records
            .iter()
            .filter_map(|record| record.data().target());
        let octets = hosts.map(|host| RECORD_HEAD + 6 + name_octets(host)).sum();
        set.records
            .iter()
            .take(1)
            .for_each(|&first| size(first, octets, found));
    }
}

/// `seen` is scratch space: for each pair, the first entry of the current order that offers it.
fn preferences<'z>(
    index: &Index<'z>,
    set: &Set,
    seen: &mut [Option<usize>],
    found: &mut Collector<'z>,
) {
    let target = |at: usize| -> &Name { &index.links[set.entries[at].link].naptr.replacement };
    let mut start = 0;
    for rank in set.entries.chunk_by(|a, b| a.order == b.order) {
        let offers = (start..)
            .zip(rank)
            .filter(|(_, entry)| entry.preference < SMALL_PREFERENCE);
        let offers = offers.flat_map(|(at, entry)| {
            index.links[entry.link]
                .pairs
                .iter()
                .map(move |&pair| (at, pair))
        });
        let rivals = offers.clone().find_map(|(at, pair)| {
            let first = *seen[pair].get_or_insert(at);
            let differ = set.entries[first].preference != set.entries[at].preference;
            (differ && target(first) != target(at)).then_some((first, at))
        });
        offers.for_each(|(_, pair)| seen[pair] = None);
        if let Some((first, second)) = rivals {
            let [a, b] = [first, second].map(|at| set.entries[at].preference);
            let mistake = code::PREFERENCE_AS_PRIORITY.mistake(
                format!("preference {b} does not make {} a backup for {}, which has {a}", target(second), target(first)),
                "give a backup a higher order; for a split such as 70 to 30, write the preferences 65465 and 65505",
            );
            found.add(mistake.like(""), index.records(set, second));
        }
        start += rank.len();
    }
}

fn size<'z>(first: Record<'z>, records: usize, found: &mut Collector<'z>) {
    let octets = MESSAGE_HEAD + name_octets(first.owner()) + records;
    if octets > UDP_OCTETS {
        let mistake = code::NEEDS_TCP.mistake(
            format!("the answer for this name takes {octets} octets, and UDP usually carries {UDP_OCTETS}"),
            "move some records to a pool behind an empty flag, or make sure that TCP port 53 is open",
        );
        found.add(mistake.like(""), [first]);
    }
}
