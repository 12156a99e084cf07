//! Lists that any thread can push on, and that the collector rids of spent items.
//!
//! An object is *spent* once its first field is no longer an integer.

use crate::raw::{Kind, Mutator, Object, Tag, Word};

/// A node of such a list. Any word that is not an object ends the list.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Link(pub Object);

impl Link {
    pub const ITEM: usize = 0;
    pub const NEXT: usize = 1;

    /// The items that are not spent, newest first.
    pub fn items(list: Word) -> Items {
        Items(list)
    }

    /// The list from its first item that is not spent.
    #[inline]
    pub fn unspent_part(mut list: Word) -> Word {
        while list.is(Tag::Object) && list.object().object_at(Link::ITEM).is_spent() {
            list = list.object().load(Link::NEXT);
        }
        list
    }
}

/// See [`Link::items`].
pub struct Items(Word);

impl Iterator for Items {
    type Item = Object;

    #[inline]
    fn next(&mut self) -> Option<Object> {
        while self.0.is(Tag::Object) {
            let link = self.0.object();
            self.0 = link.load(Link::NEXT);
            let item = link.object_at(Link::ITEM);
            if !item.is_spent() {
                return Some(item);
            }
        }
        None
    }
}

impl Mutator {
    #[inline(always)]
    pub fn new_link(&mut self, item: Object, next: Word) -> Link {
        Link(self.new_object(Kind::LINK, [item.word(), next]))
    }

    /// Puts the new nodes from `first` to `last` in front of the list in a field of `owner`. Fails if
    /// the list has been closed by storing [`Word::SPENT`] there.
    #[inline]
    pub fn splice(&mut self, owner: Object, field: usize, first: Link, last: Link) -> bool {
        loop {
            let list = owner.load(field);
            if list == Word::SPENT {
                return false;
            }
            last.0.init(Link::NEXT, list);
            if self.replace(owner, field, list, first.0.word()) {
                return true;
            }
        }
    }

    /// As [`Mutator::splice`], for one item.
    #[inline]
    pub fn push(&mut self, owner: Object, field: usize, item: Object) -> bool {
        let link = self.new_link(item, Word::NONE);
        self.splice(owner, field, link, link)
    }
}
