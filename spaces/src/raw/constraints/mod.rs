//! Constraints beyond equations between rational trees.
//!
//! A *description* gives a variable a sort, a domain of integers, one feature, or a *shape*, which is its
//! whole set of features. A *denial* says that some equations never all hold. A variable that either has touched
//! is *constrained*, and keeps what is known of it in its *attributes*. The occurs check of finite
//! trees and the equations between sets are here too.

pub(super) mod attributes;
pub(super) mod change;
pub(super) mod constrain;
pub(super) mod denial;
pub(super) mod domain;
pub(super) mod exclusion;
pub(super) mod features;
pub(super) mod finite;
pub(super) mod hierarchy;
pub(super) mod integer;
pub(super) mod record;
pub(super) mod sets;
pub(super) mod sorts;
pub(super) mod subscribers;
pub(super) mod witness;
