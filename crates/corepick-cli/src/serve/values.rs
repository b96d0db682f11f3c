//! The values in a request. Each checks itself as it is read, and has a schema that says the same.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StrDeserializer};
use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

/// Gives a type a schema that stands wherever the type is used.
macro_rules! inline_schema {
    ($generator:ident => $schema:expr) => {
        fn inline_schema() -> bool {
            true
        }

        fn schema_name() -> Cow<'static, str> {
            std::any::type_name::<Self>().into()
        }

        fn json_schema($generator: &mut SchemaGenerator) -> Schema {
            $schema
        }
    };
}

/// A whole number from `LEAST` to `MOST`. It may be written as a string, as it is in a query.
#[derive(Clone, Copy)]
pub(super) struct Number<T, const LEAST: u32, const MOST: u32>(pub(super) T);

impl<'de, T: TryFrom<u64>, const LEAST: u32, const MOST: u32> Deserialize<'de>
    for Number<T, LEAST, MOST>
{
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(from)?;
        let number = value.as_u64().or_else(|| value.as_str()?.parse().ok());
        number
            .filter(|number| (LEAST.into()..=MOST.into()).contains(number))
            .and_then(|number| number.try_into().ok())
            .map(Self)
            .ok_or_else(|| {
                D::Error::custom(format!(
                    "give a whole number from {LEAST} to {MOST}, not {value}"
                ))
            })
    }
}

impl<T, const LEAST: u32, const MOST: u32> JsonSchema for Number<T, LEAST, MOST> {
    inline_schema!(_generator => json_schema!({ "type": "integer", "minimum": LEAST, "maximum": MOST }));
}

/// A string that reads as a `T`.
pub(super) struct Text<T>(pub(super) T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = String::deserialize(from)?;
        text.parse().map(Self).map_err(D::Error::custom)
    }
}

impl<T> JsonSchema for Text<T> {
    inline_schema!(generator => String::json_schema(generator));
}

/// A list of at most `MOST` values. One value may stand without the brackets.
pub(super) struct List<T, const MOST: usize>(pub(super) Vec<T>);

impl<'de, T: Deserialize<'de>, const MOST: usize> Deserialize<'de> for List<T, MOST> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let items = from.deserialize_any(OneOrMany(PhantomData))?;
        if items.len() > MOST {
            return Err(D::Error::custom(format!("give at most {MOST} values")));
        }
        Ok(Self(items))
    }
}

impl<T: JsonSchema, const MOST: usize> JsonSchema for List<T, MOST> {
    inline_schema!(generator => {
        let item = T::json_schema(generator);
        json_schema!({ "type": ["array", item.get("type")], "items": item, "maxItems": MOST })
    });
}

/// An untagged enum would read the same, but its error would not say what is wrong with an item.
struct OneOrMany<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for OneOrMany<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Vec<T>, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, one: A) -> Result<Vec<T>, A::Error> {
        Ok(vec![T::deserialize(MapAccessDeserializer::new(one))?])
    }

    fn visit_str<E: serde::de::Error>(self, one: &str) -> Result<Vec<T>, E> {
        Ok(vec![T::deserialize(StrDeserializer::<E>::new(one))?])
    }
}
