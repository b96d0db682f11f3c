//! Types that are written as text, and text that is safe to show.

/// Replaces what could steer a terminal or break a log line by a visible escape.
pub fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        let invisible = matches!(c, '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}');
        if c.is_control() || invisible {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// Reads TOML, with the line and its text in any error.
///
/// # Errors
///
/// The text is not TOML, or not that of a `T`.
pub fn from_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, crate::Error> {
    toml::from_str(text).map_err(|error| {
        let before = error
            .span()
            .filter(|span| !span.is_empty() || span.start > 0)
            .and_then(|span| text.get(..span.start));
        let place = before.map(|before| {
            let line = before.matches('\n').count();
            format!(
                "line {} ({}): ",
                line + 1,
                text.lines().nth(line).unwrap_or_default().trim()
            )
        });
        crate::Error::invalid(format!(
            "{}{}",
            place.unwrap_or_default(),
            error.message().replace('`', "\"")
        ))
        .caused_by(error)
    })
}

/// Serialises a type by `Display` and reads it back by `FromStr`.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                let text = <String as serde::Deserialize>::deserialize(from)?;
                text.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}

/// Defines an enum whose variants each have one spelling, for flags, JSON and configuration.
macro_rules! keywords {
    ($(#[$meta:meta])* $type:ident, $what:literal { $($(#[$doc:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum $type { $($(#[$doc])* $variant,)+ }

        impl $type {
            /// Every value.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)+];

            /// The spelling in flags, JSON and configuration.
            pub const fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text,)+ }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(text: &str) -> Result<Self, $crate::Error> {
                let known = Self::ALL.iter().find(|v| v.as_str().eq_ignore_ascii_case(text));
                known.copied().ok_or_else(|| {
                    let all = [$($text),+].join(", ");
                    $crate::Error::invalid(format!("\"{text}\" is not {}; use one of {all}", $what))
                })
            }
        }

        serde_as_text!($type);
    };
}
