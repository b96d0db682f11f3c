//! What we remember of a server.

use std::time::Duration;

use corepick_core::Name;
use corepick_core::dns::Question;
use tokio::time::Instant;

/// Silence for this many attempt timeouts is an outage. Anything less may be a long round trip.
const DOWN_AFTER: u32 = 4;
/// Silence that was last noticed this long ago is forgotten.
const MEMORY: Duration = Duration::from_secs(30);
const RECHECK_INTERVAL: Duration = Duration::from_secs(2);
/// RFC 6891 6.2.2 allows remembering "for a brief time" that a server has no EDNS.
const PLAIN_FOR: Duration = Duration::from_secs(600);

/// How well a server replies. Servers are asked in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    #[default]
    Prompt,
    /// It replies, but later than the attempt timeout.
    Slow,
    /// It truncated a reply, and then gave none over TCP.
    NoTcp,
    /// It has missed an attempt, and said nothing since.
    Silent,
    Down,
}

/// One server's record of replies and silence, from which its [`Rank`] follows.
///
/// A recursive server is silent about a name whose own servers are unreachable, so silence about
/// one name proves nothing. A server is down only when its port is closed, or when it has been
/// silent about two names and has replied to nothing meanwhile. To find out which it is, the caller
/// is told to repeat a question that the server has answered before.
///
/// UDP and TCP are judged apart, since a firewall may pass one and drop the other.
#[derive(Debug, Default)]
pub(crate) struct Health {
    udp: Rank,
    /// The question that was late or lost over TCP, until TCP is seen to work again.
    tcp_trouble: Option<(Rank, Question)>,
    last_reply: Option<Instant>,
    last_prompt_reply: Option<Instant>,
    /// The latest questions that it replied to, newest first, for two different names.
    answered: [Option<Question>; 2],
    silence: Option<Silence>,
    next_recheck: Option<Instant>,
    plain_until: Option<Instant>,
}

/// A time in which queries were sent and no reply came.
#[derive(Debug)]
struct Silence {
    first_name: Name,
    /// When the first unanswered query for another name was sent.
    second_name_since: Option<Instant>,
    last_noticed: Instant,
}

impl Health {
    pub(crate) fn rank(&self) -> Rank {
        let tcp = self.tcp_trouble.as_ref().map(|(rank, _)| *rank);
        self.udp.max(tcp.unwrap_or_default())
    }

    /// This lapses, so that a caller who stops asking because of it will ask again.
    pub(crate) fn is_down(&self) -> bool {
        self.udp == Rank::Down && self.silence.as_ref().is_some_and(Silence::is_recent)
    }

    /// Notes a reply over UDP. Any reply is a sign of life, whatever it says.
    pub(crate) fn replied(&mut self, question: &Question, sent: Instant, timeout: Duration) {
        let now = Instant::now();
        if now - sent < timeout {
            self.last_prompt_reply = Some(now);
        }
        let prompt = self.last_prompt_reply >= Some(sent);
        self.udp = if prompt { Rank::Prompt } else { Rank::Slow };
        self.last_reply = Some(now);
        self.silence = None;
        let previous = self.answered[0].replace(question.clone());
        if let Some(other) = previous.filter(|previous| previous.name != question.name) {
            self.answered[1] = Some(other);
        }
    }

    /// Notes that a query has had no reply. When a silence begins, returns a question to ask now.
    pub(crate) fn missed(
        &mut self,
        name: &Name,
        sent: Instant,
        timeout: Duration,
    ) -> Option<Question> {
        // If it has answered something else meanwhile, the trouble is with one packet or name.
        if self.last_reply >= Some(sent) {
            return None;
        }
        self.udp = self.udp.max(Rank::Silent);
        let Some(silence) = self.silence.as_mut().filter(|silence| silence.is_recent()) else {
            self.udp = Rank::Silent;
            self.silence = Some(Silence::about(name));
            let mut answered = self.answered.iter().flatten();
            return answered.find(|known| known.name != *name).cloned();
        };
        silence.last_noticed = Instant::now();
        if *name != silence.first_name {
            silence.second_name_since.get_or_insert(sent);
        }
        let is_long = |since: Instant| since.elapsed() >= timeout * DOWN_AFTER;
        if silence.second_name_since.is_some_and(is_long) {
            self.udp = Rank::Down;
        }
        None
    }

    /// Notes that the port is closed, or that there is no route to it.
    pub(crate) fn unreachable(&mut self, name: &Name) {
        self.udp = Rank::Down;
        self.silence = Some(Silence::about(name));
    }

    /// Notes how a question fared that had to go over TCP.
    pub(crate) fn used_tcp(&mut self, question: &Question, rank: Rank) {
        self.tcp_trouble = (rank != Rank::Prompt).then(|| (rank, question.clone()));
    }

    /// Notes that a reply fitted in UDP. If it once did not, TCP is no longer known to matter.
    pub(crate) fn needed_no_tcp(&mut self, question: &Question) {
        self.tcp_trouble.take_if(|(_, lost)| lost == question);
    }

    /// The question that shows whether the server has recovered, if it is time to ask one.
    pub(crate) fn recheck(&mut self, current: &Question) -> Option<Question> {
        let now = Instant::now();
        if self.rank() == Rank::Prompt || self.next_recheck > Some(now) {
            return None;
        }
        self.next_recheck = Some(now + RECHECK_INTERVAL);
        let lost = self.tcp_trouble.as_ref().map(|(_, question)| question);
        Some(lost.unwrap_or(current).clone())
    }

    pub(crate) fn takes_edns(&self) -> bool {
        self.plain_until <= Some(Instant::now())
    }

    pub(crate) fn rejected_edns(&mut self) {
        self.plain_until = Some(Instant::now() + PLAIN_FOR);
    }
}

impl Silence {
    fn about(name: &Name) -> Self {
        Self {
            first_name: name.clone(),
            second_name_since: None,
            last_noticed: Instant::now(),
        }
    }

    fn is_recent(&self) -> bool {
        self.last_noticed.elapsed() < MEMORY
    }
}
