//! From lists of hosts to ordered candidates.
//!
//! `ranked` applies health and load to one list. `tiers` sorts its hosts by that and by closeness to
//! the other list, which involves no chance. `weighted` orders one tier by S-NAPTR rank and weight.
//! The first candidate needs only the best tier, which `closest` finds without a sort or an
//! allocation. Each `#[inline]` here is on that path, and the `ratios` benchmark needs it.

mod candidate;
mod closest;
mod random;
mod ranked;
mod shares;
mod tiers;
mod view;
mod weighted;
mod why;

pub use candidate::{Candidate, Candidates, Group, on_each_protocol, sorted_in_full};
pub use ranked::RankedList;
pub use shares::Share;
pub use tiers::{Choice, Lists};
pub use view::View;
