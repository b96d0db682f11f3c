//! Chains that fan out and rejoin. Their paths multiply with each link, although their hosts do not.

use crate::host_tree::{Leaf, Step};

/// The hosts below one name, with their paths from that name on.
pub(super) struct Subtree(Vec<Leaf>);

impl Subtree {
    /// `depth` is the length of the path that led to the name.
    pub(super) fn new(leaves: &[Leaf], depth: usize) -> Self {
        let cut = |leaf: &Leaf| Leaf {
            path: leaf.path[depth..].into(),
            ..leaf.clone()
        };
        Self(leaves.iter().map(cut).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// The same hosts at the end of another path. Its records get branch numbers above `last_branch`.
    pub(super) fn below(&self, path: &[Step], last_branch: &mut u32) -> Vec<Leaf> {
        let first = self.0.first().map_or(0, |leaf| leaf.path[0].branch);
        let base = *last_branch + 1;
        let graft = |leaf: &Leaf| {
            let renumbered = leaf.path.iter().map(|step| Step {
                branch: step.branch - first + base,
                ..*step
            });
            let path: Box<[Step]> = path.iter().copied().chain(renumbered).collect();
            *last_branch = path.last().map_or(0, |step| step.branch).max(*last_branch);
            Leaf {
                path,
                ..leaf.clone()
            }
        };
        self.0.iter().map(graft).collect()
    }
}

/// Drops the records of one set that cannot change any draw. `leaves[start..]` are the set's, in
/// order of rank, and its records are step `depth` of their paths.
///
/// Such a record leads to just what an earlier one does, and either has a later rank, or all the
/// records of its rank lead there.
pub(super) fn drop_repeats(leaves: &mut Vec<Leaf>, start: usize, depth: usize) {
    let step = |leaf: &Leaf| leaf.path[depth];
    if leaves[start..]
        .iter()
        .all(|leaf| leaf.path.len() == depth + 1)
    {
        return;
    }
    let records: Vec<&[Leaf]> = leaves[start..]
        .chunk_by(|a, b| step(a).branch == step(b).branch)
        .collect();
    let mut kept: Vec<&[Leaf]> = Vec::new();
    for rank in records.chunk_by(|a, b| step(&a[0]).rank == step(&b[0]).rank) {
        let all_alike = rank.iter().all(|record| is_alike(rank[0], record, depth));
        let earlier = kept.len();
        for record in &rank[..if all_alike { 1 } else { rank.len() }] {
            if !kept[..earlier]
                .iter()
                .any(|other| is_alike(other, record, depth))
            {
                kept.push(record);
            }
        }
    }
    if kept.len() < records.len() {
        let kept = kept.concat();
        leaves.truncate(start);
        leaves.extend(kept);
    }
}

/// Whether two records lead on, by equal ranks and weights, to the same hosts.
fn is_alike(one: &[Leaf], other: &[Leaf], depth: usize) -> bool {
    // Branch numbers differ, so what is compared is where a path leaves the one before it.
    fn steps(leaves: &[Leaf], at: usize, depth: usize) -> impl Iterator<Item = (u32, u16, bool)> {
        let before = at
            .checked_sub(1)
            .map_or(&[][..], |before| &leaves[before].path);
        let below = leaves[at].path.iter().enumerate().skip(depth + 1);
        below.map(|(level, step)| (step.rank, step.weight, before.get(level) == Some(step)))
    }
    one.len() == other.len()
        && one.iter().zip(other).enumerate().all(|(at, (a, b))| {
            a.path.len() > depth + 1
                && (&a.host, a.port, a.pairs) == (&b.host, b.port, b.pairs)
                && steps(one, at, depth).eq(steps(other, at, depth))
        })
}
