//! Echo Request and Echo Response on the wire.

/// A peer takes a change in this as our restart, and may delete sessions (TS 23.007). So it is the
/// same in every message, process and release.
const RESTART_COUNTER: u8 = 0;

const ECHO_REQUEST: u8 = 1;
const ECHO_RESPONSE: u8 = 2;

/// Version 1, protocol type GTP, with a sequence number (TS 29.060 6).
const V1_FLAGS: u8 = 0x32;
const V1_RECOVERY: u8 = 14;

/// Version 2, with no TEID (TS 29.274 5.3).
const V2_FLAGS: u8 = 0x40;
const V2_HAS_TEID: u8 = 0x08;
const V2_RECOVERY: u8 = 3;

/// The version of GTP-C.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Version {
    /// TS 29.060, on Gn and Gp.
    V1,
    /// TS 29.274.
    V2,
}

impl Version {
    /// The version spoken on an app-protocol of TS 23.003 19.4.3, if that is GTP-C.
    pub fn of_protocol(protocol: &str) -> Option<Self> {
        Self::of_number(corepick_core::gtp_version(protocol)?)
    }

    /// The version with this number.
    pub fn of_number(number: u8) -> Option<Self> {
        match number {
            1 => Some(Self::V1),
            2 => Some(Self::V2),
            _ => None,
        }
    }

    /// 1 or 2.
    pub fn number(self) -> u8 {
        match self {
            Self::V1 => 1,
            Self::V2 => 2,
        }
    }
}

/// Which of the two Echo messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Echo Request.
    Request,
    /// Echo Response.
    Response,
}

/// An Echo message. The peer's restart counter is not kept: some peers only reflect ours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Echo {
    /// The version of GTP-C.
    pub version: Version,
    /// Request or response.
    pub kind: Kind,
    /// The sequence number: 16 bits in version 1, and 24 in version 2.
    pub sequence: u32,
}

/// Why a datagram is no [`Echo`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NotEcho {
    /// It is not GTP-C, or is cut short.
    Malformed,
    /// It is some other GTP-C message.
    OtherMessage,
}

impl Echo {
    /// The datagram.
    pub fn encode(self) -> Vec<u8> {
        let [_, high, middle, low] = self.sequence.to_be_bytes();
        let (flags, rest): (u8, &[u8]) = match (self.version, self.kind) {
            (Version::V1, Kind::Request) => (V1_FLAGS, &[0, 0, 0, 0, middle, low, 0, 0]),
            (Version::V1, Kind::Response) => (
                V1_FLAGS,
                &[0, 0, 0, 0, middle, low, 0, 0, V1_RECOVERY, RESTART_COUNTER],
            ),
            (Version::V2, _) => (
                V2_FLAGS,
                &[high, middle, low, 0, V2_RECOVERY, 0, 1, 0, RESTART_COUNTER],
            ),
        };
        let message_type = match self.kind {
            Kind::Request => ECHO_REQUEST,
            Kind::Response => ECHO_RESPONSE,
        };
        // Version 1 does not count its TEID in the length.
        let length = match self.version {
            Version::V1 => rest.len() - 4,
            Version::V2 => rest.len(),
        };
        [&[flags, message_type, 0, length as u8], rest].concat()
    }

    /// Reads a datagram. Octets beyond the length in its header are ignored.
    ///
    /// # Errors
    /// If it is anything but a whole Echo Request or Echo Response.
    pub fn decode(datagram: &[u8]) -> Result<Self, NotEcho> {
        let &[flags, message_type, high, low, ref rest @ ..] = datagram else {
            return Err(NotEcho::Malformed);
        };
        let length = usize::from(u16::from_be_bytes([high, low]));
        let version = Version::of_number(flags >> 5).ok_or(NotEcho::Malformed)?;
        let body = match version {
            Version::V1 => rest.get(4..4 + length),
            Version::V2 => rest.get(..length),
        };
        let body = body.ok_or(NotEcho::Malformed)?;
        let kind = match message_type {
            ECHO_REQUEST => Kind::Request,
            ECHO_RESPONSE => Kind::Response,
            _ => return Err(NotEcho::OtherMessage),
        };
        let sequence = match version {
            Version::V1 => v1_sequence(flags, body),
            Version::V2 => v2_sequence(flags, body),
        };
        Ok(Self {
            version,
            kind,
            sequence: sequence.ok_or(NotEcho::Malformed)?,
        })
    }
}

fn v1_sequence(flags: u8, body: &[u8]) -> Option<u32> {
    let &[high, low, _n_pdu, _next_extension] = body.first_chunk()?;
    (flags & V1_FLAGS == V1_FLAGS).then_some(u32::from_be_bytes([0, 0, high, low]))
}

fn v2_sequence(flags: u8, body: &[u8]) -> Option<u32> {
    // An Echo has no TEID, but a peer that sends one is alive all the same.
    let body = body.get(if flags & V2_HAS_TEID == 0 { 0 } else { 4 }..)?;
    let (&[high, middle, low, _spare], mut elements) = body.split_first_chunk()?;
    while !elements.is_empty() {
        let (&[_type, high, low, _instance], rest) = elements.split_first_chunk()?;
        elements = rest.get(usize::from(u16::from_be_bytes([high, low]))..)?;
    }
    Some(u32::from_be_bytes([0, high, middle, low]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn octets(hex: &str) -> Vec<u8> {
        let digits = hex.replace(' ', "");
        let octet = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        (0..digits.len()).step_by(2).map(octet).collect()
    }

    #[test]
    fn the_four_messages_and_no_part_of_them() {
        for (version, kind, hex) in [
            (Version::V1, Kind::Request, "32 01 0004 00000000 1234 00 00"),
            (
                Version::V1,
                Kind::Response,
                "32 02 0006 00000000 1234 00 00 0e 00",
            ),
            (
                Version::V2,
                Kind::Request,
                "40 01 0009 001234 00 03 0001 00 00",
            ),
            (
                Version::V2,
                Kind::Response,
                "40 02 0009 001234 00 03 0001 00 00",
            ),
        ] {
            let echo = Echo {
                version,
                kind,
                sequence: 0x1234,
            };
            let wire = octets(hex);
            assert_eq!(echo.encode(), wire);
            assert_eq!(Echo::decode(&wire), Ok(echo));
            for cut in 0..wire.len() {
                assert_eq!(Echo::decode(&wire[..cut]), Err(NotEcho::Malformed));
            }
        }
    }

    #[test]
    fn what_peers_may_add_and_what_they_may_not() {
        for (hex, sequence) in [
            // Node Features after Recovery, a TEID, and padding.
            (
                "40 02 000e abcdef 00 03 0001 00 07 98 0001 00 01",
                Ok(0xab_cdef),
            ),
            ("48 02 000d 00000000 000005 00 03 0001 00 07", Ok(5)),
            ("32 02 0006 00000000 0005 00 00 0e 07 0000", Ok(5)),
            // An element longer than the message, no sequence number, GTP', and version 0.
            (
                "40 02 0009 000005 00 03 0002 00 07",
                Err(NotEcho::Malformed),
            ),
            (
                "30 02 0006 00000000 0005 00 00 0e 07",
                Err(NotEcho::Malformed),
            ),
            (
                "22 02 0006 00000000 0005 00 00 0e 07",
                Err(NotEcho::Malformed),
            ),
            ("1e 02 0000 00000000", Err(NotEcho::Malformed)),
            // Version Not Supported.
            ("40 03 0004 000005 00", Err(NotEcho::OtherMessage)),
        ] {
            let decoded = Echo::decode(&octets(hex));
            assert_eq!(decoded.map(|echo| echo.sequence), sequence, "{hex}");
        }
    }
}
