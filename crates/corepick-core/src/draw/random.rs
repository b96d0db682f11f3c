//! Random numbers that follow from a seed and an index alone.

use std::convert::Infallible;

use rand_core::TryRng;
use rand_distr::{Distribution, Exp1};

/// SplitMix64. A draw seeds one for each record, which a crate's own is too slow for.
struct Stream(u64);

impl Stream {
    /// The multiplier is any odd number far from the increment, so that streams do not overlap.
    #[inline]
    fn new(seed: u64, index: u64) -> Self {
        Self(seed.wrapping_add(index.wrapping_mul(0xd134_2543_de82_ef95)))
    }

    #[inline]
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.next() >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.next())
    }

    fn try_fill_bytes(&mut self, octets: &mut [u8]) -> Result<(), Infallible> {
        octets.fill_with(|| self.next() as u8);
        Ok(())
    }
}

/// Independent bits for each `index`.
#[inline]
pub(super) fn mix(seed: u64, index: u64) -> u64 {
    Stream::new(seed, index).next()
}

/// An independent exponential time with a mean of 1 for each `index`.
#[inline(always)]
pub(super) fn waiting_time(seed: u64, index: u64) -> f64 {
    Exp1.sample(&mut Stream::new(seed, index))
}
