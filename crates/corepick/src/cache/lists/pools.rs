//! Which pool each TAC is in: the interned answer at its name.

use std::sync::Arc;

use corepick_core::dns::Answer;

use crate::cache::{Cached, Map, evict};
use crate::{Plmn, Tac};

/// Neighbouring TACs are stored together. One allocation for each would be scattered over so many
/// pages that finding it took a tenth of a session.
const BLOCK: u32 = 16;

pub(super) type Pool = Cached<Arc<Answer>>;
type Block = [Option<Pool>; BLOCK as usize];

#[derive(Debug)]
pub(super) struct Pools {
    pub(super) blocks: Map<(Plmn, u32), Block>,
    pub(super) max_tacs: u32,
}

impl Pools {
    #[inline(always)]
    pub(super) fn get<'a>(
        &self,
        (plmn, tac): (Plmn, Tac),
        guard: &'a impl papaya::Guard,
    ) -> Option<&'a Pool> {
        let block = self.blocks.get(&(plmn, tac.get() / BLOCK), guard)?;
        block[(tac.get() % BLOCK) as usize].as_ref()
    }

    pub(super) fn insert(&self, (plmn, tac): (Plmn, Tac), pool: &Pool) {
        let with_pool = |block: &Block| {
            let mut block = block.clone();
            block[(tac.get() % BLOCK) as usize] = Some(pool.clone());
            block
        };
        let first = || with_pool(&Block::default());
        let key = (plmn, tac.get() / BLOCK);
        self.blocks
            .pin()
            .update_or_insert_with(key, with_pool, first);
        evict(&self.blocks, self.max_tacs / BLOCK, |block| {
            block.iter().flatten().map(|pool| pool.validity.until).max()
        });
    }
}
