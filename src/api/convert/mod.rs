//! Terms to and from Rust types, through serde.

mod decode;
mod encode;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, ErrorKind, Result, Snapshot, Term};

/// serde recurses on the native stack, so nesting is bounded. The length of a list is not nesting.
const DEEPEST: usize = 128;

fn too_deep() -> Error {
    conversion(format!("the value is cyclic, or nested more than {DEEPEST} deep"))
}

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
    /// | maps | `map([Key-Value, ...])` |
    /// | a struct or a variant | its name, with its fields in order as arguments |
    /// | a newtype struct | what it wraps |
    ///
    /// Values nest at most 128 deep.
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
    /// assert_eq!(term.to_string(), "card(250,true)");
    /// assert_eq!(term.decode::<Payment>().wait()?, payment);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Term> {
        value.serialize(encode::Encoder { room: DEEPEST })
    }

    /// Waits until the term is [ground](Term::ground), and converts it as [`Term::encode`] describes.
    pub fn decode<T: DeserializeOwned>(&self) -> impl Future<Output = Result<T>> + Send + Unpin {
        let mut ground = self.ground();
        std::future::poll_fn(move |cx| {
            std::pin::Pin::new(&mut ground).poll(cx).map(|it| it?.decode())
        })
    }
}

impl Snapshot {
    /// Converts the term as [`Term::encode`] describes. A variable or a cycle is an error.
    pub fn decode<T: DeserializeOwned>(&self) -> Result<T> {
        decode::decode(self)
    }
}
