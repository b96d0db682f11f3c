//! The regexp of a NAPTR record, which selection never uses but BIND checks.

/// Whether it is empty, or has the outline of RFC 3402 3.2 with its groups closed and no reference
/// to a missing one. The rest of the pattern is not examined.
pub(super) fn is_sound(regexp: &[u8]) -> bool {
    let Some((&delimiter, rest)) = regexp.split_first() else {
        return true;
    };
    let mut escaped = false;
    let parts = rest.split(|&octet| {
        let ends = octet == delimiter && !escaped;
        escaped = octet == b'\\' && !escaped;
        ends
    });
    let [pattern @ [_, ..], replacement, flags] = parts.collect::<Vec<_>>()[..] else {
        return false;
    };
    !matches!(delimiter, b'0'..=b'9' | b'\\' | b'i' | 0)
        && flags.iter().all(|&flag| flag == b'i')
        && groups(pattern).is_some_and(|groups| refers_within(replacement, groups))
}

fn groups(pattern: &[u8]) -> Option<usize> {
    let mut octets = pattern.iter();
    let mut count = 0;
    let mut open = 0usize;
    while let Some(octet) = octets.next() {
        match octet {
            b'\\' => _ = octets.next(),
            b'[' => _ = octets.by_ref().skip(1).find(|&&octet| octet == b']')?,
            b'(' => (count, open) = (count + 1, open + 1),
            b')' => open = open.saturating_sub(1),
            _ => {}
        }
    }
    (open == 0).then_some(count)
}

fn refers_within(replacement: &[u8], groups: usize) -> bool {
    let mut octets = replacement.iter();
    while octets.any(|&octet| octet == b'\\') {
        let group = octets.next().filter(|octet| octet.is_ascii_digit());
        if group.is_some_and(|digit| !(1..=groups).contains(&usize::from(digit - b'0'))) {
            return false;
        }
    }
    true
}
