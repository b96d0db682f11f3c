//! Owner names that no client asks for.

use corepick_core::Name;
use corepick_zone::Data;

use super::code;
use super::collect::Collector;
use super::index::{Index, Owner, Purpose};
use super::resolver::Resolver;
use super::targets::Targets;

pub(super) fn check<'z>(
    index: &Index<'z>,
    targets: &Targets<'z>,
    resolver: &Resolver<'z>,
    found: &mut Collector<'z>,
) {
    // A name that a record points to is asked for, however it is spelt.
    for owner in index
        .owners
        .iter()
        .filter(|owner| !targets.used.contains(owner.name()))
    {
        spelling(owner, resolver, found);
    }
}

fn spelling<'z>(owner: &Owner<'z>, resolver: &Resolver<'z>, found: &mut Collector<'z>) {
    let name = owner.name();
    let selects = match owner.first.data() {
        _ if owner.set.is_some() => true,
        Data::Cname(_) => true,
        Data::Address(_) => name.labels().next_back() == Some("gprs"),
        _ => false,
    };
    let is_host = matches!(owner.first.data(), Data::Address(_) | Data::Srv(_));
    if let Some(written) = resolver.before_origin(name).filter(|_| selects || is_host) {
        let mistake = code::MISSING_FINAL_DOT.mistake(
            format!("the owner, or the $ORIGIN above it, has no final dot, so it is {name}"),
            format!("end it with a dot, so that it means {written}"),
        );
        found.add(mistake.like("owner"), [owner.first]);
    } else if let Purpose::Malformed(wrong) = &owner.purpose
        && selects
    {
        let help = wrong
            .fix()
            .unwrap_or("`corepick name` prints the name that clients ask for");
        found.add(
            code::MALFORMED_NAME
                .mistake(wrong.cause(), help)
                .like(wrong.rule()),
            [owner.first],
        );
    } else if owner.purpose == Purpose::Own && selects && is_meant_as_tai(name, resolver) {
        let mistake = code::MALFORMED_NAME.mistake(
            format!("no client asks for {name}: a tracking area's name is tac-lbHH.tac-hbHH.tac"),
            "write that name, or *.tac-hbHH.tac for a block of 256 TACs",
        );
        found.add(mistake.like("tai"), [owner.first]);
    }
}

/// Whether a name in a PLMN's domain starts as `tac0001` or `tac-hb01` do.
fn is_meant_as_tai(name: &Name, resolver: &Resolver<'_>) -> bool {
    let mut labels = name.labels().filter(|label| *label != "*");
    let Some(rest) = labels.next().and_then(|label| label.strip_prefix("tac")) else {
        return false;
    };
    let octet = ["-lb", "-hb"].iter().find_map(|tag| rest.strip_prefix(tag));
    let digits = octet.unwrap_or(rest.trim_start_matches('-'));
    u32::from_str_radix(digits, 16).is_ok()
        && (octet.is_some() || labels.next() == Some("tac"))
        && name.is_within(&resolver.settings.root_domain)
}
