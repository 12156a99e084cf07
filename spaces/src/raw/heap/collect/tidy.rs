//! What a collection leaves out: bound variables, spent list items, and the entries of dead spaces.
//!
//! An object is *unreached* while the collection has neither moved nor marked it.
//! These functions read objects that may have moved. Moving overwrites only the first cell.

use crate::raw::heap::cell::Cell;
use crate::raw::heap::chunk::{Generation, Markable};
use crate::raw::store::index;
use crate::raw::store::variable::{SPACE, Waiting};
use crate::raw::{self, Kind, KindView, Link, Space, Tag, Word};

/// Whether the collection has yet to reach an object that it would otherwise free. No field of such
/// an object has been scanned, so any word may still be written there.
#[inline]
pub(super) fn is_unreached(word: Word) -> bool {
    word.is_pointer()
        && match Generation::of(word.cell()) {
            Generation::Fresh | Generation::Ripe => word.cell().get().as_forwarding().is_none(),
            Generation::Kept => !Markable::new(word.cell()).is_marked(),
            Generation::Aged | Generation::Old | Generation::Fixed => false,
        }
}

#[inline]
pub(super) fn field(object: Word, index: usize) -> Word {
    object.cell().plus(1 + index).get()
}

pub(super) fn kind_of(object: Word) -> Kind {
    let header = object.cell().get();
    header.as_forwarding().map_or(header, Cell::get).kind()
}

/// Whether the space has failed, or the one that it was committed to.
fn has_failed(space: Word) -> bool {
    let host = |space| Some(field(space, Space::STATE)).filter(|state| state.is(Tag::Object));
    let redirect = |space: Word, host: Word| {
        let host = host.cell().get().as_forwarding().map_or(host, |copy| host.moved_to(copy));
        // The scan does not come back to a space that it has passed.
        if is_unreached(space) || !host.is_young() {
            space.cell().plus(1 + Space::STATE).init(host);
        }
    };
    field(shorten(space, host, redirect), Space::STATE) == Word::SPENT
}

/// The end of a chain of bound variables.
pub(super) fn value_of(var: Word) -> Word {
    let step = |var: Word| {
        let content = (var.is_var() && is_unreached(var)).then(|| var.cell().get())?;
        (!content.is(Tag::Unbound)).then_some(content)
    };
    shorten(var, step, |var, value| var.cell().init(value))
}

/// The successor of an unreached object, if that is a list node which its list no longer needs.
#[inline(always)]
pub(super) fn after_spent(node: Word, header: Word) -> Option<Word> {
    use KindView::*;
    let next = || field(node, raw::Link::NEXT);
    match header.kind().view() {
        Link => is_spent(field(node, raw::Link::ITEM)).then(next),
        Place => (field(node, raw::Link::ITEM) == Word::SPENT).then(next),
        Waiting => after_spent_waiter(node, header),
        Float | Big | Space | Binding | Node | Finger | Shared | Record | Sort | Feature
        | Shape | Statement | Attributes | Fork | Leaf | Lineage | Set | SetEquation | Gaps
        | Data | Domain | Subscribers | Propagator | Listener | Client(_) | Foreign(_) => None,
    }
}

#[inline(always)]
fn after_spent_waiter(node: Word, header: Word) -> Option<Word> {
    let rest = if header == Waiting::LAST { SPACE } else { Waiting::REST };
    (is_spent(field(node, Waiting::WAITER)) || has_failed(field(node, SPACE)))
        .then(|| node.moved_to(field(node, rest).cell()))
}

fn is_spent(item: Word) -> bool {
    !field(item, 0).is(Tag::Int)
}

/// The first node of a list that is still needed.
pub(super) fn needed_part(list: Word) -> Word {
    let mut end = list;
    while is_unreached(end)
        && let Some(successor) = after_spent(end, end.cell().get())
    {
        end = successor;
    }
    // Many words may lead into one list, unless it is made of links.
    let mut node = list;
    while node != end && kind_of(node) != Kind::LINK && node.cell().get() != Waiting::LAST {
        let index = if kind_of(node) == Kind::WAITING { Waiting::REST } else { Link::NEXT };
        let successor = field(node, index);
        node.cell().plus(1 + index).init(end);
        node = if index == Waiting::REST { node.moved_to(successor.cell()) } else { successor };
    }
    end
}

/// The end of a chain. Every member is pointed there, so that no chain is walked twice.
fn shorten(
    start: Word,
    step: impl Fn(Word) -> Option<Word>,
    redirect: impl Fn(Word, Word),
) -> Word {
    let end = std::iter::successors(Some(start), |&word| step(word)).last().unwrap_or(start);
    let mut word = start;
    while let Some(next) = step(word) {
        redirect(word, end);
        word = next;
    }
    end
}

/// An entry of an [index](index::Index), with its priority in the treap.
pub(super) struct TreapEntry {
    pub(super) word: Word,
    pub(super) priority: u64,
}

/// Adds the entries of an index in order, without those that are spent or whose spaces have failed.
pub(super) fn gather(index: Word, entries: &mut Vec<TreapEntry>) {
    if index == Word::NONE {
        return;
    }
    let entry = {
        use KindView::*;
        match kind_of(index).view() {
            Node | Finger => {
                let parts =
                    [index::TreapNode::LEFT, index::TreapNode::ENTRY, index::TreapNode::RIGHT];
                return parts.into_iter().for_each(|part| gather(field(index, part), entries));
            }
            // A commit that ends in a clash leaves bindings behind, as failure does.
            Binding if is_spent(field(index, SPACE)) => return,
            Binding => index,
            Waiting | Space => needed_part(index),
            Float | Big | Shared | Link | Place | Record | Sort | Feature | Shape | Statement
            | Attributes | Fork | Leaf | Lineage | Set | SetEquation | Gaps | Data | Domain
            | Subscribers | Propagator | Listener | Client(_) | Foreign(_) => {
                unreachable!("no index holds this kind")
            }
        }
    };
    if kind_of(entry) != Kind::SPACE {
        let priority = index::priority(field(field(entry, SPACE), Space::ID).int());
        entries.push(TreapEntry { word: entry, priority });
    }
}
