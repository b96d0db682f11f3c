//! The whole list of candidates, linked as `getaddrinfo` links its results.

use std::ffi::c_char;
use std::net::SocketAddr;
use std::ptr::{null, null_mut};

use corepick::{Candidate, Candidates, Group};
use libc::sockaddr_storage;

use crate::address::to_c;
use crate::boundary::{borrow, call, free, given, handle};
use crate::report::status_to_c;
use crate::text::Arena;
use crate::{COREPICK_OK, corepick_error, corepick_result, corepick_selection, corepick_status};

/// One host to try. The library allocates it. An empty list is NULL.
#[repr(C)]
pub struct corepick_candidate {
    /// The next one to try.
    pub next: *const corepick_candidate,
    /// The host name, in lower case with no final dot.
    pub host: *const c_char,
    /// The canonical node name.
    pub node: *const c_char,
    /// The protocol to use, such as "x-s5-gtp".
    pub protocol: *const c_char,
    /// The wanted services that it offers, such as "x-3gpp-sgw:x-s5-gtp", and then NULL.
    pub services: *const *const c_char,
    /// Every address, in the order to try. The port is 0 if neither SRV nor the protocol has one.
    pub addresses: *const sockaddr_storage,
    /// How many there are. It is 0 only for a request with "names_only".
    pub address_count: usize,
    /// The S11 or S4 hosts of this SGW.
    pub controls: *const corepick_candidate,
    /// The PGWs to use with this SGW, closest first.
    pub partners: *const corepick_candidate,
    /// The S2c hosts of this PGW, for a request with "home_agent".
    pub home_agents: *const corepick_candidate,
    /// Whether it is up, quarantined, drained or silent.
    pub status: corepick_status,
    /// 256 if collocated with its partner, else the labels that they share. -1 if it is not paired.
    pub degree: i32,
    /// The MME group ID in the host name, or -1.
    pub mmegi: i32,
    /// The SGSN group ID in the host name, or -1.
    pub sgsngi: i32,
    /// The Null-NRI in the host name, or -1.
    pub null_nri: i32,
}

/// C is given a pointer to `head`, which is also a pointer to the whole.
#[repr(C)]
struct Tree {
    head: corepick_candidate,
    _arena: Arena,
}

/// Copies out the candidates, with at most `limit` hosts in each list, or all of them for 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_selection_candidates(
    selection: *const corepick_selection,
    limit: usize,
    candidates: *mut *mut corepick_candidate,
    error: *mut *mut corepick_error,
) -> corepick_result {
    unsafe {
        call(error, || {
            let out = given(candidates, "candidates")?;
            out.write(null_mut());
            let mut copier = Copier {
                arena: Arena::default(),
                limit: if limit == 0 { usize::MAX } else { limit },
            };
            let head = copier.link(borrow(selection, "selection")?.0.candidates());
            let _arena = copier.arena;
            out.write(head.map_or(null_mut(), |head| handle(Tree { head, _arena }).cast()));
            Ok(COREPICK_OK)
        })
    }
}

/// Frees what `corepick_selection_candidates` gave, with every list and name in it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn corepick_candidates_free(candidates: *mut corepick_candidate) {
    unsafe { free(candidates.cast::<Tree>()) }
}

struct Copier {
    arena: Arena,
    limit: usize,
}

impl Copier {
    /// The head of a list whose tail is in the arena.
    fn link(&mut self, list: Candidates<'_>) -> Option<corepick_candidate> {
        let list: Vec<_> = list.take(self.limit).collect();
        list.into_iter().rfold(None, |next, candidate| {
            let next = self.keep(next);
            Some(self.copy(candidate, next))
        })
    }

    fn list(&mut self, list: Candidates<'_>) -> *const corepick_candidate {
        let head = self.link(list);
        self.keep(head)
    }

    fn keep(&mut self, candidate: Option<corepick_candidate>) -> *const corepick_candidate {
        candidate.map_or(null(), |candidate| self.arena.keep(vec![candidate]))
    }

    fn copy(&mut self, from: Candidate<'_>, next: *const corepick_candidate) -> corepick_candidate {
        let with_port = |ip| to_c(Some(SocketAddr::new(ip, from.port().unwrap_or(0))));
        let addresses: Vec<_> = from.addresses().into_iter().map(with_port).collect();
        let services = from
            .services()
            .map(|service| self.arena.text(&service.to_string()));
        let services = services.chain([null()]).collect();
        let (mmegi, sgsngi, null_nri) = match from.group() {
            Some(Group::Mmegi(id)) => (id.into(), -1, -1),
            Some(Group::Sgsngi(id)) => (-1, id.into(), -1),
            Some(Group::NullNri(id)) => (-1, -1, id.into()),
            _ => (-1, -1, -1),
        };
        corepick_candidate {
            next,
            host: self.arena.text(from.host().as_str()),
            node: self.arena.text(from.node().as_str()),
            protocol: self.arena.text(from.protocol()),
            services: self.arena.keep(services),
            address_count: addresses.len(),
            addresses: match addresses.len() {
                0 => null(),
                _ => self.arena.keep(addresses),
            },
            controls: self.list(from.controls()),
            partners: self.list(from.partners()),
            home_agents: self.list(from.home_agents()),
            status: status_to_c(from.status()),
            degree: from.degree().map_or(-1, i32::from),
            mmegi,
            sgsngi,
            null_nri,
        }
    }
}
