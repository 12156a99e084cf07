//! Terms to and from Rust types, through serde.

mod decode;
mod encode;
mod forms;
mod need;
mod serialize;

use serde::Serialize;
use serde::de::{DeserializeOwned, Expected, Unexpected};

use self::forms::Room;
use crate::{Error, ErrorKind, Result, Snapshot, Term};

fn conversion(message: impl ToString) -> Error {
    Error::new(ErrorKind::Conversion, message.to_string())
}

impl serde::ser::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Error {
        conversion(message)
    }
}

impl serde::de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Error {
        conversion(message)
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Error {
        decode::probe::note_wrong_type(found, expected);
        conversion(format_args!("invalid type: {found}, expected {expected}"))
    }
}

impl Term {
    /// The term for a Rust value. Names are serde's, so `#[serde(rename)]` applies.
    ///
    /// | Rust | Term |
    /// |---|---|
    /// | integers and floats | numbers |
    /// | `bool`, `char`, strings | atoms |
    /// | `()`, `None`, `Some(x)` | `unit`, `none`, `some(X)` |
    /// | sequences, tuples, bytes | lists |
    /// | a map whose keys are text | the closed record `map{key: Value}` |
    /// | an empty map, or one with other keys | `map([Key-Value, ...])` |
    /// | a struct or a variant with named fields | a closed record, with its name as the label |
    /// | any other variant | its name, with its fields in order as arguments |
    /// | a unit, tuple or empty struct | `'$struct'(Name, Content)`, with `unit`, a list or `map([])` |
    /// | a newtype struct | what it wraps |
    ///
    /// Where that term would be another value, text is wrapped, as in `'$text'(true)`, and a variant
    /// is a map with one key, as in `map{some: X}`.
    ///
    /// Values nest at most 128 deep, not counting options and newtype structs.
    ///
    /// ```
    /// # use deepguard::{Term, Wait};
    /// #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
    /// #[serde(rename_all = "snake_case")]
    /// enum Payment {
    ///     Card { cents: u32, approved: bool },
    /// }
    ///
    /// let payment = Payment::Card { cents: 250, approved: true };
    /// let term = Term::encode(&payment)?;
    /// assert_eq!(term.to_string(), "card{approved:true,cents:250}");
    /// assert_eq!(term.decode::<Payment>().wait()?, payment);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Term> {
        value.serialize(encode::Encoder { room: Room::ALL, is_open: false })
    }

    /// As [`Term::encode`], with open records at every depth. Structs and maps get no sort, so that
    /// values of several types can describe one tree. A variant has its name as its sort, and an
    /// empty map is `map{...}`.
    pub fn encode_open<T: Serialize + ?Sized>(value: &T) -> Result<Term> {
        value.serialize(encode::Encoder { room: Room::ALL, is_open: true })
    }

    /// Waits for the parts of the term that `T` needs, and converts it as [`Term::encode`] describes.
    ///
    /// A struct takes a record with any label, and ignores its other fields. Of an open record it
    /// awaits every field that it names, optional ones and aliases too. A map or a JSON value names
    /// none, and takes the fields that are known by then.
    ///
    /// The term of a JSON value converts to any type that `serde_json` would read from it. In the
    /// other direction, a variant with named fields has the term of a struct, so a JSON value gets
    /// its fields without its name.
    pub fn decode<T: DeserializeOwned>(
        &self,
    ) -> impl Future<Output = Result<T>> + Send + Unpin + use<T> {
        let term = self.clone();
        super::once::once(async move {
            super::once::spend_budget().await;
            need::decode(term).await
        })
    }
}

impl Snapshot {
    /// As [`Term::decode`]. Whatever that would wait for is an error, and so is a cycle.
    pub fn decode<T: DeserializeOwned>(&self) -> Result<T> {
        decode::attempt(self).0
    }
}
